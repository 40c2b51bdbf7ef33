import type { ChildProcess } from 'node:child_process';
import { onAbort } from './deadline.js';
import { killGroup, spawnTool } from './subprocess.js';

export type Launched = { kind: 'output'; stdout: string } | { kind: 'timed_out' } | { kind: 'failed' };

/**
 * Runs one command again and again through a resident `xargs`. On Linux every spawn forks the whole
 * Node process, which costs more CPU than all the rest of a cycle; forking `xargs` costs next to none.
 * It passes on no exit code, so the command's last line must show that it has ended.
 */
export class Launcher {
  private readonly child: ChildProcess;
  private report: ((result: Launched) => void) | null = null;
  private stdout = '';
  private readonly stopListening: () => void;
  isClosed = false;

  /** No argument may hold a space, a quote or a backslash. */
  constructor(
    command: string,
    readonly args: string[],
    ending: RegExp,
    signal: AbortSignal,
  ) {
    this.child = spawnTool('xargs', ['-r', '-n', String(args.length), command], 'pipe');
    const fail = () => this.close();
    this.stopListening = onAbort(signal, fail);
    this.child.on('error', fail).on('exit', fail);
    this.child.stdin?.on('error', fail);
    this.child.stderr?.on('data', fail);
    this.child.stdout?.setEncoding('utf8').on('data', (text: string) => {
      this.stdout += text;
      if (ending.test(this.stdout)) this.report?.({ kind: 'output', stdout: this.stdout });
    });
  }

  /** Anything unusual, a word on stderr included, closes the launcher: a plain spawn tells more. */
  async run(timeoutMs: number): Promise<Launched> {
    let timer: NodeJS.Timeout | undefined;
    const result = await new Promise<Launched>((resolve) => {
      this.report = resolve;
      this.stdout = '';
      timer = setTimeout(resolve, timeoutMs, { kind: 'timed_out' });
      this.child.stdin?.write(`${this.args.join(' ')}\n`);
    });
    clearTimeout(timer);
    if (result.kind !== 'output') this.close();
    return result;
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.stopListening();
    killGroup(this.child);
    this.report?.({ kind: 'failed' });
  }
}
