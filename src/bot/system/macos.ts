import { withoutBrackets } from '../../base/addresses.js';
import type { Environment } from '../../base/environment.js';
import { runTool, toolComplaint } from '../../base/subprocess.js';
import {
  type NameFilter,
  type OpenFiles,
  outgoing,
  type ProcessEntry,
  type ProcessTable,
  type TcpSocket,
} from './process-table.js';

/** A desktop's command lines add up to far more than a tool's output may usually hold. */
const LIMITS = { timeoutMs: 2000, maxChars: 8 * 1024 * 1024 };
const COLUMNS = ['pid', 'ppid', 'uid', 'state', 'etime', 'lstart', 'command'].flatMap((name) => [
  '-o',
  `${name}=`,
]);
const ROW = /^ *(\d+) +(\d+) +(-?\d+) +(\S+) +([\d:-]+) +(\w+ +\w+ +\d+ +[\d:]+ +\d+) +(.*)$/gm;
const STATES: Record<string, TcpSocket['state']> = {
  ESTABLISHED: 'established',
  SYN_SENT: 'connecting',
  CLOSE_WAIT: 'closed',
  LISTEN: 'listening',
};

async function ps(args: string[]): Promise<string> {
  const result = await runTool('ps', ['-ww', ...args], LIMITS);
  // For a pid that is not there, it exits 1 and says nothing.
  if (result.returncode === 0 || (result.returncode === 1 && result.stderr === '')) return result.stdout;
  throw new Error(toolComplaint('ps', result));
}

/** From `[[days-]hours:]minutes:seconds`. */
function elapsedSec(text: string): number {
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = text.split(/[:-]/).map(Number).reverse();
  return seconds + 60 * (minutes + 60 * (hours + 24 * days));
}

export function parseProcessList(text: string): ProcessEntry[] {
  return [...text.matchAll(ROW)]
    .filter(([, , , , state]) => !state?.startsWith('Z'))
    .map(([, pid, parent, uid, state = '', elapsed = '', started = '', command = '']) => ({
      pid: Number(pid),
      parent: Number(parent),
      uid: Number(uid),
      isStopped: state.startsWith('T'),
      birthmark: started,
      uptimeSec: elapsedSec(elapsed),
      words: command.trim().split(/ +/),
    }));
}

/** `ps -E` joins the variables with spaces, so a value ends where the next name begins. */
export function parseEnvironment(line: string, isWanted: NameFilter): Environment | null {
  const pairs = line
    .trim()
    .split(/ +(?=[A-Za-z_]\w*=)/)
    .slice(1);
  if (pairs.length === 0) return null;
  const named = pairs.map((pair) => pair.split(/=(.*)/s, 2)).filter(([name = '']) => isWanted(name));
  return Object.fromEntries(named);
}

/** From `lsof -F`: one field a line, and `f` begins each file. macOS does not show another process's limit. */
export function parseOpenFiles(text: string): OpenFiles {
  const files = text.split(/^f/m).filter((file) => /^\d/.test(file));
  if (files.length === 0) return { descriptors: null, connections: null };
  const sockets = files.flatMap((file): TcpSocket[] => {
    const state = STATES[/^TST=(\w+)$/m.exec(file)?.[1] ?? ''];
    const [, localPort, address = '', port = 0] = /^n\S*?:(\d+)(?:->(\S+):(\d+))?$/m.exec(file) ?? [];
    if (!state || !localPort) return [];
    const unread = Number(/^TQR=(\d+)$/m.exec(file)?.[1] ?? 0);
    const peer = { address: withoutBrackets(address), port: Number(port) };
    return [{ localPort: Number(localPort), ...peer, state, unread_bytes: unread }];
  });
  return { descriptors: { open: files.length, limit: null }, connections: outgoing(sockets) };
}

async function lsof(pid: number, args: string[]): Promise<string> {
  const { returncode, stdout } = await runTool('lsof', ['-nPw', '-a', '-p', String(pid), ...args], LIMITS);
  return returncode === 0 ? stdout : '';
}

async function firstFile(pid: number, kind: 'txt' | 'cwd'): Promise<string | null> {
  return /^n(\/.*)$/m.exec(await lsof(pid, ['-d', kind, '-Ffn']))?.[1] ?? null;
}

export const MACOS_PROCESSES: ProcessTable = {
  read: async (pid) => parseProcessList(await ps([...COLUMNS, '-p', String(pid)]))[0] ?? null,
  list: async () => parseProcessList(await ps(['-A', ...COLUMNS])),
  // Not from ps, which gives the title that the program chose.
  executable: (pid) => firstFile(pid, 'txt'),
  workingFolder: (pid) => firstFile(pid, 'cwd'),
  openFiles: async (pid) => parseOpenFiles(await lsof(pid, ['-Tqs', '-FfnT'])),
  environment: async (pid, isWanted) =>
    parseEnvironment(await ps(['-E', '-o', 'command=', '-p', String(pid)]).catch(() => ''), isWanted),
  hidesOthers: () => false,
  isContained: () => false,
  innerPid: () => null,
};
