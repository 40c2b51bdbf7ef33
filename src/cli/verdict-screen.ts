import { printable } from '../base/text.js';
import { CAUSES } from '../diagnosis/catalogue.js';
import type { Layer } from '../diagnosis/cause.js';
import { type ChecklistLine, checklist } from '../diagnosis/checklist.js';
import type { Verdict } from '../diagnosis/verdict.js';
import { type Paint, STATUS_STYLES } from './terminal.js';

const LABELS: Record<Layer, string> = {
  host: 'This host',
  dns: 'DNS',
  proxy: 'Proxy',
  connection: 'Connection',
  tls: 'Encryption',
  transfer: 'Transfers',
  telegram: 'Telegram',
  bot: 'Your bot',
};

const MARKS = { pass: ['green', '\u2713'], fail: ['red', '\u2717'], untested: ['dim', '-'] } as const;

/** So that it fits one screen; `--json` has them all. */
const MAX_EVIDENCE = 5;

/** Breaks between words. What stands in backticks stays whole, so that it can be copied. */
function wrap(text: string, prefix: string, columns: number): string[] {
  const lines = [prefix];
  for (const word of printable(text).match(/(?:`[^`]*`|\S)+/g) ?? []) {
    const line = lines.pop() ?? '';
    const isFirstWord = line.length === prefix.length;
    if (isFirstWord || line.length + 1 + word.length < columns)
      lines.push(`${line}${isFirstWord ? '' : ' '}${word}`);
    else lines.push(line, ' '.repeat(prefix.length) + word);
  }
  return lines;
}

function checklistLine({ layer, state, text }: ChecklistLine, paint: Paint): string {
  const [style, mark] = MARKS[state];
  return ` ${paint(style, mark)} ${LABELS[layer].padEnd(11)} ${state === 'pass' ? printable(text) : paint(style, text)}`;
}

export function verdictScreen(verdict: Verdict, paint: Paint, columns: number): string {
  const { status, cause, also } = verdict;
  const list = (title: string, items: string[], bullet: (index: number) => string = () => ' - ') =>
    items.length > 0
      ? [paint('bold', title), ...items.flatMap((item, index) => wrap(item, bullet(index), columns))]
      : [];
  // Backticks would be pasted with the command, and the shell would run its output.
  const showCode = (line: string) =>
    line.replace(/`([^`]*)`/g, (_match, code: string) => paint('cyan', code));
  const headline = cause ? `${status.toUpperCase()}: ${CAUSES[cause].title} (${cause})` : 'OK';
  const extra = cause ? [] : [...list('Notes', verdict.notes), ...list('Not measured', verdict.not_measured)];
  const hiddenCount = cause ? verdict.notes.length + verdict.not_measured.length : 0;
  return [
    ...checklist(verdict).map((line) => checklistLine(line, paint)),
    '',
    paint('bold', paint(STATUS_STYLES[status], headline)),
    ...wrap(verdict.summary, '', columns),
    ...(also.length > 0
      ? wrap(`Also: ${also.map((id) => `${CAUSES[id].title} (${id})`).join(', ')}`, '', columns)
      : []),
    ...(cause ? list('Evidence', verdict.evidence.slice(0, MAX_EVIDENCE)) : []),
    ...list('Fix', verdict.fix, (index) => ` ${index + 1}. `).map(showCode),
    ...extra,
    ...(hiddenCount > 0 ? [paint('dim', 'Notes, and what was not measured: netdiag check --json')] : []),
  ].join('\n');
}
