import { printable } from '../base/text.js';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Style = keyof typeof STYLES;
export type Paint = (style: Style, text: string) => string;

export const STATUS_STYLES = { ok: 'green', degraded: 'yellow', down: 'red' } as const;

function isDecorated(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

/** Colours text on a terminal, and leaves it alone anywhere else. */
export function painter(stream: NodeJS.WriteStream): Paint {
  return isDecorated(stream)
    ? (style, text) => `\x1b[${STYLES[style]}m${text}\x1b[0m`
    : (_style, text) => text;
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  // JSON leaves the C1 controls as they are, and a terminal obeys some of them.
  print(
    JSON.stringify(value, null, 2).replace(
      /[\u007f-\u009f]/g,
      (unit) => `\\u00${unit.charCodeAt(0).toString(16)}`,
    ),
  );
}

export function printError(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function printWarnings(warnings: string[]): void {
  for (const warning of warnings) printError(`Warning: ${warning}`);
}

export interface Progress {
  show(text: string): void;
  clear(): void;
}

/** One line on stderr that each step overwrites; silent unless stderr is a terminal. */
export function progressLine(): Progress {
  const { stderr } = process;
  if (!stderr.isTTY) return { show() {}, clear() {} };
  if (!isDecorated(stderr)) return { show: (text) => printError(text), clear() {} };
  const frames = '|/-\\';
  let label = '';
  let frame = 0;
  let timer: NodeJS.Timeout | undefined;
  const draw = () =>
    stderr.write(`\r\x1b[K${frames[frame++ % frames.length]} ${label}`.slice(0, (stderr.columns || 80) + 3));
  return {
    show(text) {
      label = printable(text);
      timer ??= setInterval(draw, 120).unref();
      draw();
    },
    clear() {
      clearInterval(timer);
      timer = undefined;
      stderr.write('\r\x1b[K');
    },
  };
}

/** Ends the process even if a system tool that hangs would keep it alive. */
export function exitSoon(): void {
  setTimeout(() => process.stdout.write('', () => process.exit()), 200).unref();
}
