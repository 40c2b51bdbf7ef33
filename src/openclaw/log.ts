import { closeSync, constants, fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type LogEvent, mayHoldMarker, parseLogLine, timeOf } from './log-line.js';
import { type BotLogMarkers, summarize } from './log-markers.js';
import type { OpenClawLog, OpenClawSource } from './settings.js';

export const RECENT_MS = 600_000;
export const MAX_TAIL_BYTES = 8 * 1024 * 1024;
const CHUNK_BYTES = 32 * 1024;
/** The gateway's own markers are short lines; a longer one is somebody's text. */
const MAX_LINE_BYTES = 64 * 1024;
/** A line from further ahead was written before the clock was set back. */
const CLOCK_SLACK_MS = 60_000;

/** Of any date, since the gateway's midnight need not be ours, and with the numbered archives. */
function listLogFiles({ folders, name }: OpenClawLog): string[] {
  const undated = (file: string) => file.replace(/\d{4}-\d\d-\d\d/, 'YYYY-MM-DD');
  const isLog = (file: string) =>
    [file, file.replace(/\.\d+(?=(\.\w+)?$)/, '')].some((spelling) => undated(spelling) === undated(name));
  return folders.flatMap((folder) => {
    try {
      return readdirSync(folder).flatMap((file) => (isLog(file) ? [join(folder, file)] : []));
    } catch {
      return [];
    }
  });
}

/** Blocks of whole lines, newest first. Latin-1, so that a character split between blocks does no harm. */
function* blocksFromEnd(descriptor: number, size: number): Generator<string> {
  const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size));
  let partial = '';
  for (let end = size; end > Math.max(0, size - MAX_TAIL_BYTES); end -= CHUNK_BYTES) {
    const start = Math.max(0, end - CHUNK_BYTES);
    const text = chunk.toString('latin1', 0, readSync(descriptor, chunk, 0, end - start, start)) + partial;
    const firstBreak = start === 0 ? 0 : text.indexOf('\n');
    partial = (firstBreak < 0 ? text : text.slice(0, firstBreak)).slice(0, MAX_LINE_BYTES);
    if (firstBreak >= 0) yield text.slice(firstBreak).trimStart();
  }
}

/** In the file's order. Null if it cannot be read. */
function eventsIn(path: string, since: number, otherAccounts: string[]): LogEvent[] | null {
  let descriptor: number | undefined;
  try {
    // The folder is in /tmp, where a pipe by that name would block an ordinary open for ever.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) return null;
    const blocks: LogEvent[][] = [];
    for (const block of stats.mtimeMs < since ? [] : blocksFromEnd(descriptor, stats.size)) {
      const lines = mayHoldMarker(block) ? block.split('\n').filter(mayHoldMarker) : [];
      blocks.unshift(lines.flatMap((line) => parseLogLine(line, otherAccounts) ?? []));
      if (timeOf(block.split('\n', 1)[0] ?? '') < since) break;
    }
    return blocks.flat();
  } catch {
    return null;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function versionOf(path: string): string {
  try {
    const { ino, size, mtimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return '';
  }
}

/** One account's view of OpenClaw's log. It reads a file again only once that has changed. */
export class BotLog {
  private files = new Map<string, { version: string; events: LogEvent[] | null }>();

  constructor(private readonly source: Pick<OpenClawSource, 'log' | 'account' | 'accounts'> | null) {}

  /** Counts, ages and codes only: no text of the log is kept. Null without OpenClaw, or without a readable log. */
  read(): BotLogMarkers | null {
    if (!this.source) return null;
    const { log, account, accounts } = this.source;
    const now = Date.now();
    const since = now - RECENT_MS;
    const others = accounts.filter((id) => id !== account);
    this.files = new Map(
      listLogFiles(log).map((path) => {
        const [known, version] = [this.files.get(path), versionOf(path)];
        return [
          path,
          known?.version === version ? known : { version, events: eventsIn(path, since, others) },
        ];
      }),
    );
    const readable = [...this.files.values()].flatMap(({ events }) => (events ? [events] : []));
    if (readable.length === 0) return null;
    const recent = readable.flat().filter(({ time }) => time >= since && time <= now + CLOCK_SLACK_MS);
    return summarize(
      recent.sort((a, b) => a.time - b.time),
      now,
    );
  }
}
