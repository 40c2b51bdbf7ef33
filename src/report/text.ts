import { printable, shorten } from '../base/text.js';
import { formatDuration } from '../base/time.js';
import { causeText } from '../diagnosis/cause-text.js';
import type { Change, Report, ReportedIncident, ReportedRepair } from '../figures/model.js';
import {
  causesText,
  counted,
  durationText,
  figureRows,
  HOP_COLUMNS,
  headline,
  hopRows,
  hopVerdict,
  hourlyNote,
  LATENCY_COLUMNS,
  latencyRows,
  localTime,
  localZone,
  mainIncidents,
  periodText,
  type Row,
  timeLost,
} from './wording.js';

type Paint = (style: 'bold' | 'dim' | 'red' | 'green' | 'yellow', text: string) => string;

const MAX_INCIDENTS = 20;
const MAX_ERRORS = 5;
const MAX_CHANGES = 5;
const MAX_REPAIRS = 3;
const STATUS_STYLES = { ok: 'green', degraded: 'yellow', down: 'red', none: 'dim' } as const;

const safe = (text: string) => shorten(printable(text), 500);

function table(rows: Row[], alignRight: (column: number) => boolean = () => false): string[] {
  const cells = rows.map((row) => row.map(safe));
  const width = (column: number) => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number) =>
    alignRight(column) ? cell.padStart(width(column)) : cell.padEnd(width(column));
  return cells.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

/** Breaks between words, but not inside `a command`, which is to be pasted. */
function wrapped(text: string, indent: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.match(/(?:`[^`]*`|\S)+/g) ?? []) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width)
      lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(`${indent}${last === undefined ? '' : '  '}${word}`);
  }
  return lines;
}

const changeLine = ({ timestamp_utc, description }: Change | ReportedRepair) =>
  `${localTime(timestamp_utc)}  ${safe(description)}`;

function incidentLines(
  incident: ReportedIncident,
  advised: Set<string>,
  paint: Paint,
  width: number,
): string[] {
  const title = paint(
    STATUS_STYLES[incident.status],
    `${safe(incident.title)} (${incident.status}${incident.account ? `, account ${safe(incident.account)}` : ''})`,
  );
  const causes = causesText(incident);
  // The same advice is given once.
  const fixes = incident.fix.slice(0, 5).filter((step) => !advised.has(step) && advised.add(step));
  return [
    `  ${localTime(incident.started_at_utc)}  ${title}, ${durationText(incident)}  ${paint('dim', safe(incident.incident_id))}`,
    ...[
      safe(incident.summary),
      ...(causes ? [`Causes: ${safe(causes)}`] : []),
      ...incident.changes.map((change) => `Nearby: ${changeLine(change)}`),
      ...incident.repairs.slice(-MAX_REPAIRS).map((repair) => `Repair: ${changeLine(repair)}`),
      ...fixes.map((step) => `Fix: ${safe(step)}`),
    ].flatMap((line) => wrapped(line, '    ', width)),
  ];
}

/** The report for a terminal. */
export function renderText(report: Report, paint: Paint, width = Infinity): string {
  const { status, title, sentences } = headline(report, localTime);
  const section = (heading: string, lines: string[]) =>
    lines.length > 0 ? ['', paint('bold', heading), ...lines] : [];
  const hourly = hourlyNote(report, localTime);
  const opening = [
    paint('bold', paint(STATUS_STYLES[status], safe(title))),
    ...sentences.map(safe),
    paint(
      'dim',
      safe(
        `${report.api_host ? `${report.api_host}, ` : ''}${periodText(report, localTime)} (${localZone()})`,
      ),
    ),
    ...(hourly ? [paint('dim', hourly)] : []),
  ];
  if (report.period.records === 0) return opening.join('\n');

  const shown = mainIncidents(report, MAX_INCIDENTS);
  const hidden = report.summary.incidents - shown.length;
  const advised = new Set<string>();
  const latency = latencyRows(report);
  const hops = hopVerdict(report);
  const lost = timeLost(report).slice(0, 40);
  const nearby = new Set(shown.flatMap(({ changes }) => changes.map(changeLine)));
  const otherChanges = report.changes.map(changeLine).filter((line) => !nearby.has(line));
  const errors = report.errors.slice(0, MAX_ERRORS);
  return [
    ...opening,
    '',
    ...table(figureRows(report)),
    ...section(
      'Latency',
      latency.length > 0 ? table([LATENCY_COLUMNS, ...latency], (column) => column > 0) : [],
    ),
    ...section(
      'Loss and latency by hop',
      hops
        ? [
            ...table([HOP_COLUMNS, ...hopRows(report)], (column) => column !== 1),
            ...wrapped(safe(hops), '  ', width),
          ]
        : [],
    ),
    ...section(
      'Time lost by cause',
      table(lost.map(([id, ms]) => [causeText(id).title, formatDuration(ms), id])),
    ),
    ...section('Incidents', [
      ...shown.flatMap((incident) => incidentLines(incident, advised, paint, width)),
      ...(hidden > 0
        ? [`  ... and ${counted(hidden, 'shorter incident')}: narrow the period, or use --json`]
        : []),
    ]),
    ...section(
      'Latest other changes',
      otherChanges.slice(-MAX_CHANGES).map((line) => `  ${line}`),
    ),
    ...section(
      'Most frequent errors',
      table(
        errors.map(({ count, event, example }) => [
          String(count),
          event,
          shorten(example, Math.min(160, Math.max(40, width - 32))),
        ]),
        (column) => column === 0,
      ),
    ),
    ...(shown.length > 0
      ? ['', paint('dim', 'Records: netdiag logs --incident ID. Charts: netdiag report --html report.html')]
      : []),
  ].join('\n');
}
