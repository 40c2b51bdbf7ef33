import { linkSync, readdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { makeFolder } from '../../base/files.js';
import { listSegments } from '../../log/own-files.js';
import { companionPath } from '../../log/segments.js';

/** `logs/netdiag.jsonl` gives `logs/netdiag-history`. */
export const historyFolder = (logPath: string) => companionPath(logPath, 'history').slice(0, -'.json'.length);

export const pinFolder = (logPath: string) => join(historyFolder(logPath), 'unread');

export const volumePath = (logPath: string, number: number) =>
  join(historyFolder(logPath), `${String(number).padStart(6, '0')}.jsonl.gz`);

const isFolder = (path: string) => attempt(() => statSync(path).isDirectory()) ?? false;

export const isHistoryFolder = (path: string) => /-history\/?$/.test(path) && isFolder(path);

export function volumeNumbers(logPath: string): number[] {
  const folder = historyFolder(logPath);
  return (isFolder(folder) ? readdirSync(folder) : [])
    .flatMap((name) => /^(\d{6,12})\.jsonl\.gz$/.exec(name)?.[1] ?? [])
    .map(Number)
    .sort((a, b) => a - b);
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/**
 * Gives each file of the log a second name, so that rotation cannot take it before it is read, whatever
 * kills come between. Where hard links cannot be made, the reading merely has to be first.
 */
export function pinLog(logPath: string): void {
  const segments = attempt(() => listSegments(logPath)) ?? [];
  for (const path of [...segments.map((segment) => segment.path), logPath]) {
    attempt(() => {
      const stats = statSync(path);
      if (!stats.isFile() || stats.size === 0) return;
      makeFolder(pinFolder(logPath));
      linkSync(realpathSync(path), join(pinFolder(logPath), String(stats.ino)));
    });
  }
}

export function unpinLog(logPath: string): void {
  attempt(() => rmSync(pinFolder(logPath), { recursive: true, force: true }));
}
