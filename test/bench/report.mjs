import { ordinaryDays, START } from '../report/simulated-log.mjs';

// Times `netdiag report` beside jq on the same log. Build first.
// Usage: node test/bench/report.mjs [megabytes, default 500] [--skip-tenfold]

import { spawnSync } from 'node:child_process';
import {
  closeSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const NETDIAG = resolve(import.meta.dirname, '../../dist/netdiag.js');
const MIB = 1024 * 1024;
const FILE_BYTES = 50 * MIB;
const ROUNDS = 3;

const megabytes = Number(process.argv.find((argument) => /^\d+$/.test(argument)) ?? 500);
const folder = mkdtempSync(join(tmpdir(), 'netdiag-bench-'));
const records = ordinaryDays(Infinity);
const files = [];
let lastTime = 0;

/** Goes on with the same run until the log has this size. */
function growLog(totalBytes) {
  for (let written = files.length * FILE_BYTES; written < totalBytes; written += FILE_BYTES) {
    files.push(join(folder, `netdiag.${files.length + 1}.jsonl`));
    const descriptor = openSync(files.at(-1), 'w');
    for (let bytes = 0; bytes < Math.min(FILE_BYTES, totalBytes - written); ) {
      const batch = Array.from({ length: 100 }, () => records.next().value);
      bytes += writeSync(descriptor, `${batch.map((record) => JSON.stringify(record)).join('\n')}\n`);
      lastTime = Date.parse(batch.at(-1).timestamp_utc);
    }
    closeSync(descriptor);
  }
}

/** The median time of some runs. */
function seconds(command, args, rounds) {
  const times = Array.from({ length: rounds }, () => {
    const start = performance.now();
    const { status, error } = spawnSync(command, args, {
      cwd: folder,
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    if (status !== 0) throw new Error(`${command} failed: ${error?.message ?? `exit ${status}`}`);
    return (performance.now() - start) / 1000;
  });
  return times.sort((a, b) => a - b)[Math.floor(rounds / 2)];
}

function netdiag(label, args, rounds = ROUNDS) {
  const time = seconds(process.execPath, ['--require', './peak.cjs', NETDIAG, ...args, ...files], rounds);
  const peak = Number(readFileSync(join(folder, 'peak'), 'utf8')) / 1024;
  console.log(`${label.padEnd(36)} ${time.toFixed(2).padStart(6)} s ${peak.toFixed(0).padStart(5)} MiB`);
  return time;
}

function anHourInTheMiddle() {
  const middle = (START + lastTime) / 2;
  return ['--since', new Date(middle).toISOString(), '--until', new Date(middle + 3_600_000).toISOString()];
}

try {
  writeFileSync(
    join(folder, 'peak.cjs'),
    "process.on('exit', () => require('fs').writeFileSync('peak', String(process.resourceUsage().maxRSS)));",
  );
  growLog(megabytes * MIB);
  console.log(
    `${megabytes} MiB of simulated log; Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`,
  );
  const report = netdiag('report', ['report']);
  netdiag('report --html', ['report', '--html', 'report.html'], 1);
  netdiag('report --markdown --anonymize', ['report', '--markdown', '--anonymize'], 1);
  netdiag('report, one hour', ['report', ...anHourInTheMiddle()]);
  netdiag('logs, one hour', ['logs', ...anHourInTheMiddle()]);
  netdiag('logs --level error', ['logs', '--level', 'error'], 1);
  console.log(`The page has ${(statSync(join(folder, 'report.html')).size / 1000).toFixed(0)} KB`);

  const jq = seconds('jq', ['-c', 'select(.level=="ERROR")|.event', ...files], 1);
  console.log(`jq takes ${jq.toFixed(2)} s: the report is ${(jq / report).toFixed(1)} times as fast`);

  if (!process.argv.includes('--skip-tenfold')) {
    growLog(10 * megabytes * MIB);
    netdiag('report, ten times the size', ['report'], 1);
    netdiag('report, one hour of that', ['report', ...anHourInTheMiddle()]);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
