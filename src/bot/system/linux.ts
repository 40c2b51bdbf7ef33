import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { uptime } from 'node:os';
import { errorCode } from '../../base/errors.js';
import { type OpenFiles, outgoing, type ProcessEntry, type ProcessTable } from './process-table.js';
import { parseTcpTable } from './tcp-table.js';

/** The unit of times in /proc, whatever the kernel's own tick. */
const TICKS_PER_SEC = 100;
const KERNEL_THREAD_FLAG = 0x200000;
/** The kernel gives the first pid namespace this fixed number. */
const HOST_PID_NAMESPACE = 'pid:[4026531836]';
/** Past this, following every link would cost more than a cycle does. */
const MAX_DESCRIPTORS_FOLLOWED = 4096;

function orNull<Result>(read: () => Result): Result | null {
  try {
    return read();
  } catch {
    return null;
  }
}

const procText = (pid: number, name: string) => readFileSync(`/proc/${pid}/${name}`, 'utf8');

function readEntry(pid: number): ProcessEntry | null {
  try {
    const stat = procText(pid, 'stat');
    // The name in brackets may hold spaces and brackets itself.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [state = '', parent] = fields;
    if ('ZX'.includes(state) || Number(fields[6]) & KERNEL_THREAD_FLAG) return null;
    const status = procText(pid, 'status');
    // /proc answers for a thread's id too.
    if (Number(/^Tgid:\s*(\d+)/m.exec(status)?.[1] ?? pid) !== pid) return null;
    return {
      pid,
      parent: Number(parent),
      uid: Number(/^Uid:\s*(\d+)/m.exec(status)?.[1]),
      isStopped: state === 'T',
      birthmark: fields[19] ?? '',
      uptimeSec: Math.max(0, uptime() - Number(fields[19]) / TICKS_PER_SEC),
      words: procText(pid, 'cmdline').split('\0').filter(Boolean),
    };
  } catch (error) {
    // With hidepid=1, another user's folder is listed and closed.
    const isAbsent = ['ENOENT', 'ESRCH', 'EPERM', 'EACCES'].includes(errorCode(error) ?? '');
    if (isAbsent && existsSync('/proc/self')) return null;
    throw error;
  }
}

function isSettled({ connections }: OpenFiles): boolean {
  const states = connections?.map(({ state }) => state) ?? [];
  return states.includes('established') && !states.includes('connecting');
}

/** The same sockets; or as many, as when one connection has taken another's place. */
function seemsUnchanged(earlier: OpenFiles, now: ReadonlySet<string>): boolean {
  const { connections, sockets } = earlier;
  if (sockets?.size !== now.size) return false;
  return isSettled(earlier) || (connections?.length === 0 && [...now].every((id) => sockets.has(id)));
}

function readOpenFiles(pid: number, earlier?: OpenFiles): OpenFiles {
  const numbers = orNull(() => readdirSync(`/proc/${pid}/fd`));
  if (!numbers) return { descriptors: null, connections: null };
  if (earlier?.descriptors?.open === numbers.length && isSettled(earlier)) return earlier;
  const limit = /^Max open files\s+(\d+)/m.exec(orNull(() => procText(pid, 'limits')) ?? '')?.[1];
  const descriptors = { open: numbers.length, limit: limit ? Number(limit) : null };
  if (numbers.length > MAX_DESCRIPTORS_FOLLOWED) return { descriptors, connections: null };

  const targets = numbers.flatMap((number) => orNull(() => readlinkSync(`/proc/${pid}/fd/${number}`)) ?? []);
  const inodes = new Set(targets.flatMap((target) => /^socket:\[(\d+)\]$/.exec(target)?.[1] ?? []));
  // For each table the kernel walks a hash of all possible connections, which takes about 5 ms.
  if (earlier && seemsUnchanged(earlier, inodes)) return { ...earlier, descriptors };
  // The process's own tables, since it may be in another network namespace.
  const tables = ['tcp', 'tcp6'].flatMap((name) => orNull(() => procText(pid, `net/${name}`)) ?? []);
  const isShown = targets.length > 0 && tables.length > 0;
  const connections = isShown ? outgoing(parseTcpTable(tables.join(''), inodes)) : null;
  return { descriptors, connections, sockets: inodes };
}

export const LINUX_PROCESSES: ProcessTable = {
  read: async (pid) => readEntry(pid),
  list: async () =>
    readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? (readEntry(Number(name)) ?? []) : [])),
  executable: async (pid) => orNull(() => readlinkSync(`/proc/${pid}/exe`).replace(/ \(deleted\)$/, '')),
  workingFolder: async (pid) => orNull(() => readlinkSync(`/proc/${pid}/cwd`)),
  openFiles: async (pid, earlier) => readOpenFiles(pid, earlier),
  async environment(pid, isWanted) {
    const pairs = (orNull(() => procText(pid, 'environ')) ?? '').split('\0');
    // A program that sets a long title writes over its variables.
    if (!pairs.some((pair) => pair.includes('='))) return null;
    const named = pairs.map((pair) => pair.split(/=(.*)/s, 2));
    return Object.fromEntries(named.filter(([name = '']) => isWanted(name)));
  },
  hidesOthers: () => orNull(() => procText(1, 'stat')) === null,
  isContained: () =>
    (orNull(() => readlinkSync('/proc/self/ns/pid')) ?? HOST_PID_NAMESPACE) !== HOST_PID_NAMESPACE,
  innerPid(pid) {
    const inner = /^NSpid:.*\d\t(\d+)$/m.exec(orNull(() => procText(pid, 'status')) ?? '')?.[1];
    return inner ? Number(inner) : null;
  },
};
