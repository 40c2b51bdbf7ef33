import {
  appendFileSync,
  chmodSync,
  closeSync,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { makeFolder, PRIVATE_FILE } from '../base/files.js';
import { listSegments, segmentPath } from './segments.js';

/** Moves a log that netdiag.py (or anything else) left at the path into the numbered history. */
export function adoptExistingLog(logPath: string): void {
  makeFolder(dirname(logPath));
  const entry = lstatSync(logPath, { throwIfNoEntry: false });
  const target = entry && statSync(logPath, { throwIfNoEntry: false });
  if (!entry || !target) return;
  if (!target.isFile()) throw Object.assign(new Error(`${logPath} is not a file`), { code: 'EISDIR' });

  const segments = listSegments(logPath);
  const linked = entry.isSymbolicLink() && resolve(dirname(logPath), readlinkSync(logPath));
  if (segments.some(({ path }) => path === linked)) return;

  const number = Math.max(0, segments.at(-1)?.number ?? 0) + 1;
  appendFileSync(segmentPath(logPath, number + 1), '', { mode: PRIVATE_FILE });
  renameSync(logPath, segmentPath(logPath, number));
  for (const { path } of listSegments(logPath)) {
    if (lstatSync(path).uid === process.getuid?.()) chmodSync(path, PRIVATE_FILE);
  }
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
  const history = listSegments(logPath)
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
