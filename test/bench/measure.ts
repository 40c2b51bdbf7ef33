import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';

// Readings from /proc, so the benchmarks need Linux.

const MS_PER_TICK = 10;

/** User and system time of a process and all its descendants, running or ended. */
export function cpuMs(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const own = fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) * MS_PER_TICK;
  return children(pid).reduce((sum, child) => sum + cpuMsIfAlive(child), own);
}

function cpuMsIfAlive(pid) {
  try {
    return cpuMs(pid);
  } catch {
    return 0;
  }
}

/** `VmRSS` is now, and `VmHWM` the peak. */
export function memoryMib(pid, field = 'VmRSS') {
  return (
    Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1]) / 1024
  );
}

export const descriptors = (pid) => readdirSync(`/proc/${pid}/fd`).length;

export const children = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'latin1').split(' ').filter(Boolean);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function idleNodeMib() {
  const child = spawn(
    process.execPath,
    ['-e', 'setTimeout(() => process.send(0), 500); setTimeout(() => {}, 9000)'],
    { stdio: ['ignore', 'ignore', 'ignore', 'ipc'], env: {} },
  );
  await once(child, 'message');
  const mib = memoryMib(child.pid);
  child.kill();
  return mib;
}

export function compare(title, ours, theirs, unit, limit) {
  const ratio = ours / theirs.value;
  const verdict = ratio <= limit ? 'met' : 'MISSED';
  console.log(
    `${title}: ${ours.toFixed(1)} ${unit}; ${theirs.name} ${theirs.value.toFixed(1)} ${unit}; ${ratio.toFixed(2)} times (at most ${limit}: ${verdict})`,
  );
}
