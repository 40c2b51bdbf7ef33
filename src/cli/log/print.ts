import { fstatSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { printable, shorten } from '../../base/text.js';
import { type Entry, parseEntry } from '../../log/read/entry.js';
import { readEntries } from '../../log/read/reader.js';
import { SeenRecords } from '../../log/read/seen-records.js';
import { isBounded, isWithin } from '../../log/read/window.js';
import { describeRecord } from '../../report/record-line.js';
import { localTime } from '../../report/wording.js';
import { type Paint, painter, printError, type Style } from '../terminal.js';
import { eventFilter, incidentWindow, levelFilter } from './filter.js';
import type { LogArguments } from './flags.js';
import { accountForSkippedLines, type LogSource, openLogSource, warn, withProgress } from './source.js';

const MAX_TAIL = 10_000;
const FOLLOW_TAIL = 10;
const LEVEL_STYLES = new Map<string, Style>([
  ['ERROR', 'red'],
  ['WARNING', 'yellow'],
]);

export interface LogsArguments extends LogArguments {
  event?: string | string[];
  level?: string;
  incident?: string;
  tail?: string;
  follow?: boolean;
  json?: boolean;
}

function tailLength({ tail, follow, since, incident }: LogsArguments): number | null {
  if (tail === undefined) return follow && process.stdout.isTTY && !since && !incident ? FOLLOW_TAIL : null;
  if (/^\d+$/.test(tail) && Number(tail) <= MAX_TAIL) return Number(tail);
  throw new UsageError(`--tail takes a whole number up to ${MAX_TAIL}`);
}

function readableLine(maskedLine: string, paint: Paint): string {
  const entry = parseEntry(maskedLine);
  if (!entry) return maskedLine;
  const time = `${localTime(entry.time)}${new Date(entry.time).toISOString().slice(-5, -1)}`;
  const level = paint(LEVEL_STYLES.get(entry.level) ?? 'dim', shorten(printable(entry.level), 20).padEnd(7));
  const event = paint('cyan', shorten(printable(entry.event), 40).padEnd(19));
  return `${paint('dim', time)} ${level} ${event} ${shorten(printable(describeRecord(entry)), 400)}`.trimEnd();
}

/** Writes masked records, at the pace of whoever reads them. */
class RecordPrinter {
  printed = 0;
  private readonly paint = painter(process.stdout);

  constructor(
    private readonly source: LogSource,
    private readonly asJson: boolean,
  ) {}

  /** False once the reader has gone. */
  async print(entries: Entry[]): Promise<boolean> {
    let text = '';
    for (const entry of entries) {
      const line = this.source.filter.line(entry.line);
      if (line === null) this.source.parser.damagedLines += 1;
      else text += `${this.asJson ? line : readableLine(line, this.paint)}\n`;
    }
    this.printed += entries.length;
    return text === '' || new Promise((done) => process.stdout.write(text, (error) => done(!error)));
  }
}

export async function printLogs(args: LogsArguments): Promise<void> {
  const filters = [levelFilter(args.level), eventFilter(args.event)];
  const tail = tailLength(args);
  const source = await openLogSource(args, args.follow);
  const { files, filter, parser } = source;
  const window = args.incident === undefined ? source.window : await incidentWindow(source, args.incident);
  const printer = new RecordPrinter(source, args.json ?? !process.stdout.isTTY);
  const canGrow = window.until > Date.now() && files.every(({ form }) => form !== 'pipe');
  const follower = canGrow ? source.follower : null;
  const seen = new SeenRecords();
  const matching = (entries: Entry[]) => {
    for (const entry of entries) filter.learn(entry);
    return entries.filter(
      (entry) =>
        isWithin(window, entry.time) && filters.every((accepts) => accepts(entry)) && !seen.isRepeat(entry),
    );
  };

  const isReaderThere = await withProgress(async (progress, hideProgress) => {
    const keepOpen = follower?.resume.bind(follower);
    const goesToFile = fstatSync(process.stdout.fd).isFile();
    const print = (entries: Entry[]) => {
      // Through a pipe, too, the records may reach the screen.
      if (entries.length > 0 && !goesToFile) hideProgress();
      return printer.print(entries);
    };
    const last: Entry[] = [];
    for await (const entries of readEntries(files, { window, parser, warn, progress, keepOpen })) {
      if (tail !== null) last.splice(0, last.push(...matching(entries)) - tail);
      else if (!(await print(matching(entries)))) return false;
    }
    return print(last);
  });
  if (!isReaderThere) return;
  accountForSkippedLines(source);

  if (!follower) {
    const isFiltered = isBounded(window) || args.event || args.level;
    if (printer.printed === 0 && process.stderr.isTTY)
      printError(isFiltered ? 'No record matches.' : 'The log is empty.');
    return;
  }
  if (files.length === 0) printError(`Waiting for ${source.logPaths.join(', ')}`);
  for await (const entries of follower.entries()) {
    if (
      !(await printer.print(matching(entries))) ||
      (entries.length === 0 && Date.now() > window.until + 1000)
    )
      return;
  }
}
