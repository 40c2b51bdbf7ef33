import { closeSync, constants, fstatSync, openSync, readdirSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { type Marker, mayHoldMarker, parseLogLine } from './log-line.js';
import type { OpenClawLog } from './settings.js';

export const RECENT_MS = 600_000;
export const MAX_TAIL_BYTES = 8 * 1024 * 1024;
const CHUNK_BYTES = 32 * 1024;
/** The gateway's own markers are short lines; a longer one is somebody's text. */
const MAX_LINE_BYTES = 64 * 1024;
/** A line from further ahead was written before the clock was set back. */
const CLOCK_SLACK_MS = 60_000;

/** What the last ten minutes of OpenClaw's log say about its polling. */
export interface BotLogMarkers {
  stalls: number;
  conflicts: number;
  last_stall_age_sec: number | null;
  last_conflict_age_sec: number | null;
}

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

/** Null if the file cannot be read. */
function markersIn(path: string, since: number): { marker: Marker; time: number }[] | null {
  let descriptor: number | undefined;
  try {
    // The folder is in /tmp, where a pipe by that name would block an ordinary open for ever.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) return null;
    const found = [];
    for (const block of stats.mtimeMs < since ? [] : blocksFromEnd(descriptor, stats.size)) {
      for (const line of mayHoldMarker(block) ? block.split('\n').filter(mayHoldMarker) : []) {
        const { marker, time } = parseLogLine(line);
        if (marker && time >= since) found.push({ marker, time });
      }
      if (parseLogLine(block.split('\n', 1)[0] ?? '').time < since) break;
    }
    return found;
  } catch {
    return null;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Counts and ages only: no text of the log is kept. Null without OpenClaw, or without a readable log. */
export function readBotLog(log: OpenClawLog | undefined): BotLogMarkers | null {
  const now = Date.now();
  const files = (log ? listLogFiles(log) : []).map((path) => markersIn(path, now - RECENT_MS));
  if (files.every((file) => file === null)) return null;
  const recent = files.flatMap((file) => file ?? []).filter(({ time }) => time <= now + CLOCK_SLACK_MS);
  const agesOf = (kind: Marker) =>
    recent
      .filter(({ marker }) => marker === kind)
      .map(({ time }) => Math.max(0, Math.round((now - time) / 1000)))
      .sort((a, b) => a - b);
  const [stalls, conflicts] = [agesOf('stall'), agesOf('conflict')];
  return {
    stalls: stalls.length,
    conflicts: conflicts.length,
    last_stall_age_sec: stalls[0] ?? null,
    last_conflict_age_sec: conflicts[0] ?? null,
  };
}
