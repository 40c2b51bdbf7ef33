import { rmSync } from 'node:fs';
import { asTime } from '../base/fields.js';
import { readOwnJson, writeFileAtomically } from '../base/files.js';
import { isObject } from '../base/json.js';
import { companionPath } from '../log/segments.js';

const VERSION = 1;
/** A clock that was put back by less than this does not end a mute. */
const CLOCK_SLACK_MS = 3_600_000;

/** A spell in which alerts and repairs are held. */
export interface Mute {
  since_utc: string;
  until_utc: string;
}

export const mutePath = (logPath: string): string => companionPath(logPath, 'mute');

/**
 * The mute in force for this log, if any. Doubt ends in alerts, not in silence: a damaged file is no
 * mute, and neither is one that was set by a clock far ahead, which could last for years.
 */
export function readMute(logPath: string, now = Date.now()): Mute | null {
  const saved = readOwnJson(mutePath(logPath));
  if (!isObject(saved) || saved.version !== VERSION) return null;
  const [since, until] = [asTime(saved.since_utc), asTime(saved.until_utc)];
  if (since === null || until === null || now >= until || now < since - CLOCK_SLACK_MS) return null;
  return { since_utc: new Date(since).toISOString(), until_utc: new Date(until).toISOString() };
}

export function writeMute(logPath: string, durationMs: number, now = Date.now()): Mute {
  const mute = {
    since_utc: new Date(now).toISOString(),
    until_utc: new Date(now + durationMs).toISOString(),
  };
  // It holds no secret, and a worker must be able to read what `sudo netdiag mute` wrote.
  writeFileAtomically(mutePath(logPath), `${JSON.stringify({ version: VERSION, ...mute })}\n`, 0o644);
  return mute;
}

export function removeMute(logPath: string): void {
  rmSync(mutePath(logPath), { force: true });
}
