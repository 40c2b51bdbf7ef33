import type { BotGone, BotService, BotUnseen, FoundBy } from '../sighting.js';
import type { ProcessEntry } from '../system/process-table.js';

export interface Found {
  state: 'found';
  found_by: FoundBy;
  entry: ProcessEntry;
  service?: BotService;
  /** Where OpenClaw's gateway listens. */
  port?: number | null;
}

/** Not there, where it might never have shown. It is gone only if it has been seen there before. */
export interface Missed {
  state: 'missed';
  found_by: FoundBy;
  reason: string;
}

export type Located = Found | Missed | BotGone | BotUnseen;

export const missed = (foundBy: FoundBy, reason: string): Missed => ({
  state: 'missed',
  found_by: foundBy,
  reason,
});

export function gone(foundBy: FoundBy, reason: string): BotGone {
  return { state: 'gone', found_by: foundBy, reason, is_starting: false, service: null };
}

export const HIDDEN_USERS = "this system hides other users' processes (hidepid)";
