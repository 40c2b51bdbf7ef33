import {
  chmodSync,
  closeSync,
  lstatSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { basename, dirname } from 'node:path';
import { makeFolder, PRIVATE_FILE } from '../base/files.js';
import { linkedSegment, ownSegments, reserveSegment } from './own-files.js';
import { segmentPath } from './segments.js';

/**
 * Moves a log that netdiag.py (or anything else) left at the path into the numbered history.
 * Returns the segment to go on with, if there is one.
 */
export function adoptExistingLog(logPath: string): string | undefined {
  makeFolder(dirname(logPath));
  const target = statSync(logPath, { throwIfNoEntry: false });
  if (target && !target.isFile())
    throw Object.assign(new Error(`${logPath} is not a file`), { code: 'EISDIR' });
  const own = ownSegments(logPath);
  if (target && !linkedSegment(logPath)) {
    renameSync(logPath, reserveSegment(logPath));
    for (const { path } of ownSegments(logPath)) {
      if (lstatSync(path).uid === process.getuid?.()) chmodSync(path, PRIVATE_FILE);
    }
    return undefined;
  }
  const last = own.at(-1);
  return last && last.path === segmentPath(logPath, last.number) && lstatSync(last.path).isFile()
    ? last.path
    : undefined;
}

export function linkLiveFile(logPath: string, livePath: string): void {
  const draft = `${logPath}.link`;
  rmSync(draft, { force: true });
  symlinkSync(basename(livePath), draft);
  renameSync(draft, logPath);
}

/** True if the last line was cut short: the next record would be glued to it. */
export function endsTorn(path: string): boolean {
  const { size } = statSync(path);
  if (size === 0) return false;
  const descriptor = openSync(path, 'r');
  try {
    const last = Buffer.alloc(1);
    readSync(descriptor, last, 0, 1, size - 1);
    return last[0] !== 0x0a;
  } finally {
    closeSync(descriptor);
  }
}

/** Deletes the oldest files until the history fits `maxBytes`, and returns its size. */
export function trimHistory(logPath: string, livePath: string, maxBytes: number): number {
  const history = ownSegments(logPath)
    .filter(({ path }) => path !== livePath)
    .map(({ path }) => ({ path, size: lstatSync(path, { throwIfNoEntry: false })?.size ?? 0 }));
  let total = history.reduce((sum, { size }) => sum + size, 0);
  for (const { path, size } of history) {
    if (total <= maxBytes) break;
    rmSync(path, { force: true });
    total -= size;
  }
  return total;
}
