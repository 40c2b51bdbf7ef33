import { existsSync, lstatSync, readlinkSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { asFields, asList } from '../base/fields.js';
import { readOwnJson, writeFileAtomically } from '../base/files.js';
import { isGzip, readAt, withOpenFile } from './read/bytes.js';
import { companionPath, numberedFiles, type Segment, segmentPath } from './segments.js';

// A user's own file can have a segment's very name, as in `netdiag.20261220.jsonl`. So a list is kept.

/** Below this a number is a count. From here on it may be a year or a date. */
const MAX_LONE_NUMBER = 999;

const listPath = (logPath: string) => companionPath(logPath, 'files');

function savedNumbers(logPath: string): number[] | null {
  const saved = asFields(readOwnJson(listPath(logPath)));
  return saved.version === 1 ? asList(saved.numbers).filter((number) => typeof number === 'number') : null;
}

/** The segment that the log's own path points to. */
export function linkedSegment(logPath: string, files = numberedFiles(logPath)): Segment | undefined {
  if (!lstatSync(logPath, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
  const target = resolve(dirname(logPath), readlinkSync(logPath));
  return files.find(({ path, number }) => number > 0 && resolve(path) === target);
}

/** The files whose numbers are small, or run on without a gap from such a one or up to the live one. */
function likelySegments(files: Segment[], live: Segment | undefined): Segment[] {
  const present = new Set(files.map(({ number }) => number));
  const likely = new Set([...present].filter((number) => Math.abs(number) <= MAX_LONE_NUMBER));
  for (const number of likely)
    if (present.has(number + Math.sign(number))) likely.add(number + Math.sign(number));
  for (let number = live?.number ?? 0; number > 0 && present.has(number); number--) likely.add(number);
  return files.filter(({ number }) => likely.has(number));
}

function holdsRecords({ path }: Segment): boolean {
  try {
    const head = withOpenFile(path, (descriptor) => readAt(descriptor, 0, 16));
    return isGzip(head) || '{"timestamp_utc"'.startsWith(head.toString('latin1'));
  } catch {
    return false;
  }
}

/** The files that netdiag, or netdiag.py before it, wrote: the only ones that it may change or delete. */
export function ownSegments(logPath: string): Segment[] {
  const files = numberedFiles(logPath);
  const live = linkedSegment(logPath, files);
  const saved = savedNumbers(logPath);
  const own = new Set([...(saved ?? []), ...(live ? [live.number] : [])]);
  // The list is behind wherever a release without one, or netdiag.py, wrote last.
  const isPlainFile = lstatSync(logPath, { throwIfNoEntry: false })?.isFile();
  if (!saved || isPlainFile || (live && !saved.includes(live.number))) {
    for (const file of likelySegments(files, live)) {
      if (file.number <= (live?.number ?? 0) || (!live && holdsRecords(file))) own.add(file.number);
    }
  }
  return files.filter(({ number }) => own.has(number));
}

/** The rotated files to read, oldest first: our own, or with no list those that look so. */
export function listSegments(logPath: string): Segment[] {
  const files = numberedFiles(logPath);
  const live = linkedSegment(logPath, files);
  const saved = savedNumbers(logPath) ?? [];
  const likely = likelySegments(files, live);
  // Older files that were put back are history too. A stranger among or after our own is not.
  const isCovered = ({ number }: Segment) =>
    live !== undefined &&
    saved.includes(live.number) &&
    number >= Math.min(...saved.filter((each) => each > 0));
  return files.filter((file) => saved.includes(file.number) || (likely.includes(file) && !isCovered(file)));
}

export function saveOwnNumbers(logPath: string, numbers: number[]): void {
  const sorted = [...new Set(numbers)].sort((a, b) => a - b);
  if (String(sorted) === String(savedNumbers(logPath))) return;
  writeFileAtomically(listPath(logPath), JSON.stringify({ version: 1, numbers: sorted }));
}

/** The first free name after our own. It is listed before it exists, so that a kill leaves no orphan. */
export function reserveSegment(logPath: string): string {
  const own = ownSegments(logPath).map(({ number }) => number);
  let number = Math.max(0, ...own) + 1;
  const isTaken = (path: string) => lstatSync(path, { throwIfNoEntry: false }) || existsSync(`${path}.gz`);
  while (isTaken(segmentPath(logPath, number))) number += 1;
  saveOwnNumbers(logPath, [...own, number]);
  return segmentPath(logPath, number);
}
