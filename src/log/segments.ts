import { readdirSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';

/** The number goes before the extension, so that a glob such as `*.jsonl` finds every file. */
function nameParts(logPath: string): { stem: string; extension: string } {
  const extension = extname(logPath);
  return extension.length > 2
    ? { stem: logPath.slice(0, -extension.length), extension }
    : { stem: logPath, extension: '.log' };
}

/** `logs/netdiag.jsonl` and 3 give `logs/netdiag.3.jsonl`. */
export function segmentPath(logPath: string, number: number): string {
  const { stem, extension } = nameParts(logPath);
  return `${stem}.${number}${extension}`;
}

/** A file kept beside the log: `logs/netdiag.jsonl` and `state` give `logs/netdiag-state.json`. */
export function companionPath(logPath: string, purpose: string): string {
  return `${nameParts(logPath).stem}-${purpose}.json`;
}

export interface Segment {
  path: string;
  /** Ours count up from 1. netdiag.py's `.1`, `.2` count back in time, and are -1, -2 here. */
  number: number;
}

function numberBetween(name: string, prefix: string, suffix: string): number | null {
  if (!name.startsWith(prefix) || !name.endsWith(suffix)) return null;
  const digits = name.slice(prefix.length, name.length - suffix.length);
  return /^[1-9]\d{0,14}$/.test(digits) ? Number(digits) : null;
}

/** Every file that is named like a segment, gzipped ones too, by number. It may be somebody else's. */
export function numberedFiles(logPath: string): Segment[] {
  const folder = dirname(logPath);
  const { stem, extension } = nameParts(logPath);
  return readdirSync(folder)
    .flatMap((name) => {
      const plain = name.replace(/\.gz$/, '');
      const ours = numberBetween(plain, `${basename(stem)}.`, extension);
      const theirs = numberBetween(plain, `${basename(logPath)}.`, '');
      const number = ours ?? (theirs === null ? null : -theirs);
      return number === null ? [] : [{ path: join(folder, name), number }];
    })
    .sort((a, b) => a.number - b.number);
}
