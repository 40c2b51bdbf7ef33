import { escapeMarkup } from '../base/quoting.js';
import { printable, withinBytes } from '../base/text.js';
import type { Step } from '../diagnosis/steps.js';
import { inert } from './inert-text.js';

/** How one app is given inert text, a command and a heading. */
export interface Markup {
  escape(text: string): string;
  code(command: string): string;
  bold(escaped: string): string;
}

const inBackticks = (command: string) => `\`${command}\``;

export const PLAIN: Markup = { escape: (text) => text, code: inBackticks, bold: (text) => text };

export const SLACK: Markup = {
  escape: escapeMarkup,
  code: (command) => inBackticks(escapeMarkup(command)),
  bold: (text) => `*${text}*`,
};

export const DISCORD: Markup = {
  // An underscore inside a word is no markup.
  escape: (text) => text.replace(/[\\*~|<>[\]#]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&'),
  code: inBackticks,
  bold: (text) => `**${text}**`,
};

export const TELEGRAM: Markup = {
  // A tap on `/word` would send it to the bot as a command. The division slash only looks the same.
  escape: (text) => escapeMarkup(text.replace(/(?<![\p{L}\p{N}_/])\/(?=\w+(?![\w/]))/gu, '\u2215')),
  code: (command) => `<code>${escapeMarkup(command)}</code>`,
  bold: (text) => `<b>${text}</b>`,
};

const MAX_TEXT_BYTES = 600;
const MAX_COMMAND_BYTES = 500;

/** Writes the pieces of one message. Only `step` can give code. */
export class Pen {
  constructor(
    private readonly markup: Markup,
    private readonly host: string,
  ) {}

  /** Cut first: a cut could leave a link where there was none, or half an escape. */
  text(text: string): string {
    return this.markup.escape(inert(withinBytes(text, MAX_TEXT_BYTES), [this.host]));
  }

  bold(text: string): string {
    return this.markup.bold(this.text(text));
  }

  /** A command is shown exactly or not at all: changed or cut short, it would be another command. */
  step({ text, command }: Step): string {
    if (command === null) return this.text(text);
    const canShow =
      !command.includes('`') &&
      printable(command) === command &&
      Buffer.byteLength(command) <= MAX_COMMAND_BYTES;
    return canShow
      ? `${this.text(text)}: ${this.markup.code(command)}`
      : `${this.text(text)} (the command is in netdiag's log)`;
  }
}

/** As many whole lines as fit, so that no cut falls inside markup. */
export function fitLines(lines: string[], maxBytes: number): string {
  const text = lines.join('\n');
  if (Buffer.byteLength(text) <= maxBytes) return text;
  const kept = [];
  let room = maxBytes - '...'.length;
  for (const line of lines) {
    const size = Buffer.byteLength(line) + 1;
    if (size > room) break;
    kept.push(line);
    room -= size;
  }
  return [...kept, '...'].join('\n');
}
