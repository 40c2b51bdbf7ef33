import { createInterface, type Interface } from 'node:readline';
import { Writable } from 'node:stream';
import { UsageError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { printError } from '../terminal.js';

interface Question {
  text: string;
  hidden?: boolean;
  /** Says what is wrong with an answer, without quoting it. An empty answer is always allowed. */
  objection?: (answer: string) => string | null;
}

/** Asks on stderr and reads stdin, be it a terminal or a pipe with one answer a line. */
export class Prompter {
  private reader: { lines: AsyncIterator<string>; input: Interface } | undefined;
  private isMuted = false;
  private hasEnded = false;

  /** Null once the input has ended. */
  async ask({ text, hidden = false, objection }: Question): Promise<string | null> {
    for (;;) {
      const answer = (await this.readLine(`${printable(text)} `, hidden))?.trim() ?? null;
      const problem = answer && objection?.(answer);
      if (!problem) return answer;
      // In a pipe, the next line is meant for the next question.
      if (!process.stdin.isTTY) throw new UsageError(problem);
      printError(problem);
    }
  }

  /** One of the `allowed` answers in lower case, or empty. In a pipe, a stray line counts as empty. */
  async choose(text: string, allowed: RegExp): Promise<string> {
    for (;;) {
      const answer = (await this.ask({ text }))?.toLowerCase() ?? '';
      if (answer === '' || allowed.test(answer)) return answer;
      if (!process.stdin.isTTY) return '';
      printError('That is not one of the choices.');
    }
  }

  close(): void {
    this.reader?.input.close();
  }

  private async readLine(prompt: string, hidden: boolean): Promise<string | undefined> {
    this.reader ??= this.open();
    const { input, lines } = this.reader;
    if (this.hasEnded) return undefined;
    // A hidden answer is echoed nowhere, not even when it was typed ahead or the line is redrawn.
    this.isMuted = hidden;
    if (hidden || !input.terminal) {
      process.stderr.write(prompt);
    } else {
      input.setPrompt(prompt);
      input.prompt();
    }
    const { value, done } = await lines.next();
    this.hasEnded = done === true;
    if (hidden || done || !input.terminal) process.stderr.write('\n');
    return value;
  }

  private open() {
    const output = new Writable({
      write: (chunk, _encoding, next) => {
        if (!this.isMuted) process.stderr.write(chunk);
        next();
      },
    });
    // With a history, the up arrow would bring the token back in plain sight.
    const input = createInterface({
      input: process.stdin,
      output,
      terminal: process.stdin.isTTY,
      historySize: 0,
    });
    input.on('SIGINT', () => {
      input.close();
      process.stderr.write('\n');
      process.kill(process.pid, 'SIGINT');
    });
    return { input, lines: input[Symbol.asyncIterator]() };
  }
}
