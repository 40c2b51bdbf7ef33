import { readFileSync } from 'node:fs';
import { errorCode } from './errors.js';

export interface ProcessInfo {
  /** Differs for any other process that gets the same pid. Null if the system will not say. */
  birthmark: string | null;
  commandLine: string;
}

function fromProc(pid: number): ProcessInfo | null {
  const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
  // The name in brackets may hold spaces and brackets itself.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (fields[0] === 'Z') return null;
  const bootId = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();
  return {
    birthmark: `${bootId} ${fields[19]}`,
    commandLine: readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' '),
  };
}

function fromPs(pid: number): ProcessInfo | null {
  // Loaded here: on Linux, `status` is quicker without it.
  const { execFileSync } = process.getBuiltinModule('node:child_process');
  const options = { encoding: 'utf8', env: { LC_ALL: 'C', TZ: 'UTC' }, timeout: 5000 } as const;
  const line = execFileSync(
    '/bin/ps',
    ['-ww', '-o', 'stat=', '-o', 'lstart=', '-o', 'command=', '-p', String(pid)],
    options,
  );
  const [state = '', ...words] = line.trim().split(/\s+/);
  return state.startsWith('Z')
    ? null
    : { birthmark: words.slice(0, 5).join(' '), commandLine: words.slice(5).join(' ') };
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    // Another user's process is alive too.
    return errorCode(error) === 'EPERM';
  }
}

/** Null if no such process is alive. */
export function inspectProcess(pid: number): ProcessInfo | null {
  if (!exists(pid)) return null;
  try {
    return process.platform === 'linux' ? fromProc(pid) : fromPs(pid);
  } catch {
    return exists(pid) ? { birthmark: null, commandLine: '' } : null;
  }
}
