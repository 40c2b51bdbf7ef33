import { printable } from '../base/text.js';
import { CAUSES } from '../diagnosis/catalogue.js';
import { type ChecklistLine, checklist, LAYER_LABELS } from '../diagnosis/checklist.js';
import type { Step } from '../diagnosis/steps.js';
import type { Verdict } from '../diagnosis/verdict.js';
import { hopTable } from './hop-table.js';
import { type Paint, STATUS_STYLES } from './terminal.js';

const MARKS = { pass: ['green', '\u2713'], fail: ['red', '\u2717'], untested: ['dim', '-'] } as const;

/** So that it fits one screen; `--json` has them all. */
const MAX_EVIDENCE = 5;

/** The causes whose place on the path is told by hop. */
const BY_HOP = ['packet_loss', 'high_latency', 'upstream_down'];

/**
 * Breaks between words. The text may come from the network, so it keeps no backtick, and no line of it
 * begins as a command does.
 */
function wrap(text: string, prefix: string, columns: number): string[] {
  const lines = [prefix];
  const words =
    printable(text)
      .replaceAll('`', "'")
      .match(/\S+(?:\s+[$#%]\S*)*/g) ?? [];
  for (const word of words.map((glued) => glued.replace(/\s+/g, ' '))) {
    const line = lines.pop() ?? '';
    const isFirstWord = line.length === prefix.length;
    if (isFirstWord || line.length + 1 + word.length < columns)
      lines.push(`${line}${isFirstWord ? '' : ' '}${word}`);
    else lines.push(line, ' '.repeat(prefix.length) + word);
  }
  return lines;
}

/** A command stands whole on a line of its own, so that it can be copied. */
function stepLines({ text, command }: Step, index: number, paint: Paint, columns: number): string[] {
  const lines = wrap(command === null ? text : `${text}:`, ` ${index + 1}. `, columns);
  return command === null
    ? lines
    : [...lines, `      ${paint('dim', '$')} ${paint('cyan', printable(command))}`];
}

function checklistLine({ layer, state, text }: ChecklistLine, paint: Paint): string {
  const [style, mark] = MARKS[state];
  const shown = printable(text).replaceAll('`', "'");
  return ` ${paint(style, mark)} ${LAYER_LABELS[layer].padEnd(11)} ${state === 'pass' ? shown : paint(style, shown)}`;
}

export function verdictScreen(verdict: Verdict, paint: Paint, columns: number): string {
  const { status, cause, also } = verdict;
  const section = (title: string, lines: string[]) =>
    lines.length > 0 ? [paint('bold', title), ...lines] : [];
  const list = (title: string, items: string[]) =>
    section(
      title,
      items.flatMap((item) => wrap(item, ' - ', columns)),
    );
  const [hopHeading = '', ...hops] = [cause, ...also].some((id) => BY_HOP.includes(id ?? ''))
    ? hopTable(verdict.observations)
    : [];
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
    ...section(hopHeading, hops),
    ...section(
      'Fix',
      verdict.steps.flatMap((step, index) => stepLines(step, index, paint, columns)),
    ),
    ...extra,
    ...(hiddenCount > 0 ? [paint('dim', 'Notes, and what was not measured: netdiag check --json')] : []),
  ].join('\n');
}
