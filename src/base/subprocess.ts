import { type ChildProcess, spawn } from 'node:child_process';
import { onAbort } from './deadline.js';
import { errorCode, errorMessage } from './errors.js';

/** netdiag.py's codes, which its users grep for. */
export const TOOL_MISSING = 127;
export const TOOL_TIMED_OUT = -9;
const TOOL_NOT_STARTED = 126;

const MAX_OUTPUT_CHARS = 256 * 1024;

export interface ToolResult {
  returncode: number;
  stdout: string;
  stderr: string;
}

export interface ToolOptions {
  timeoutMs: number;
  signal?: AbortSignal;
  /** Default: 256 KB. More ends the tool as a timeout does. */
  maxChars?: number;
  /** Ends the tool early, as a success, once its output says enough. */
  isEnough?: (stdout: string) => boolean;
}

function toolEnvironment(): NodeJS.ProcessEnv {
  const { TELEGRAM_BOT_TOKEN: _token, ...env } = process.env;
  // The parsers read English. launchd's and cron's PATH may lack the folders where macOS keeps these tools.
  const path = process.platform === 'darwin' ? `${env.PATH}:/sbin:/usr/sbin` : env.PATH;
  return { ...env, PATH: path, LC_ALL: 'C' };
}

/** In its own process group, so that ending a wrapper script ends its children too. */
function spawnTool(command: string, args: string[]): ChildProcess {
  return spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], env: toolEnvironment(), detached: true });
}

/** Runs a tool with no shell. Never rejects, and never outlasts its timeout. */
export function runTool(command: string, args: string[], options: ToolOptions): Promise<ToolResult> {
  return new Promise<ToolResult>((resolve) => {
    const output = { stdout: '', stderr: '' };
    const child = spawnTool(command, args);
    let finished = false;
    const finish = (returncode: number, kill: boolean) => {
      if (finished) return;
      finished = true;
      clearTimeout(timer);
      stopListening();
      if (kill) killGroup(child);
      resolve({ returncode, ...output });
    };
    const timer = setTimeout(() => setImmediate(finish, TOOL_TIMED_OUT, true), options.timeoutMs);
    const stopListening = onAbort(options.signal, () => finish(TOOL_TIMED_OUT, true));
    for (const name of ['stdout', 'stderr'] as const) {
      child[name]?.setEncoding('utf8').on('data', (text: string) => {
        output[name] += text;
        if (output[name].length > (options.maxChars ?? MAX_OUTPUT_CHARS)) finish(TOOL_TIMED_OUT, true);
        else if (options.isEnough?.(output.stdout)) finish(0, true);
      });
    }
    child.on('close', (code) => finish(code ?? TOOL_TIMED_OUT, false));
    child.on('error', (error) => {
      output.stderr = error.message;
      finish(errorCode(error) === 'ENOENT' ? TOOL_MISSING : TOOL_NOT_STARTED, false);
    });
  }).catch((error) => ({ returncode: TOOL_NOT_STARTED, stdout: '', stderr: errorMessage(error) }));
}

function killGroup({ pid, stdout, stderr }: ChildProcess): void {
  for (const stream of [stdout, stderr]) stream?.destroy();
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has just ended, or it is setuid and will end by its own deadline.
  }
}

export function installCommand(tool: 'ping' | 'traceroute', platform: string): string {
  if (platform === 'darwin') return 'it ships with macOS: add /sbin and /usr/sbin to PATH';
  const [debian, others] = tool === 'ping' ? ['iputils-ping', 'iputils'] : [tool, tool];
  return `sudo apt install ${debian} (Fedora: sudo dnf install ${others}; Alpine: sudo apk add ${others})`;
}

/** Why a tool gave no result, in a few words. */
export function toolComplaint(command: string, { returncode, stderr }: ToolResult): string {
  if (returncode === TOOL_MISSING) return `${command} is not installed`;
  if (returncode === TOOL_TIMED_OUT) return `${command} did not finish in time`;
  return stderr.trim().split('\n')[0]?.slice(0, 200) || `${command} gave no result that could be read`;
}
