import { aliveIn } from '../../../bot/sighting.js';
import type { Finding } from '../../cause.js';
import type { Facts } from '../../facts.js';
import type { Lapse } from '../../observed/bot.js';

/** A gateway needs this long to start on a loaded machine. */
export const START_SEC = 120;

/** A fault, unless it soon passes. */
export interface Suspicion extends Finding {
  lapse: Lapse;
  /** Why a restart would not cure it. */
  whyNoRestart?: string;
}

/** A worker has watched this lapse outlast the grace. */
export function hasLasted({ seen: { bot_history: history } }: Facts, lapse: Lapse): boolean {
  return history !== undefined && (history.lasted_sec[lapse] ?? -1) >= history.grace_sec;
}

/** `check` says what it sees now. A worker waits for the grace to pass. */
export function afterGrace(facts: Facts, suspicion: Suspicion | null): Finding | null {
  if (!suspicion) return null;
  const { lapse, whyNoRestart: _reason, ...finding } = suspicion;
  return !facts.seen.bot_history || hasLasted(facts, lapse) ? finding : null;
}

/** For what one look cannot tell from a busy or restarting bot. */
export const statusByTime = (facts: Facts, lapse: Lapse): 'down' | 'degraded' =>
  hasLasted(facts, lapse) ? 'down' : 'degraded';

export function isYoung({ seen }: Facts): boolean {
  return (seen.gateway?.uptime_sec ?? aliveIn(seen.bot_process)?.uptime_sec ?? Infinity) < START_SEC;
}

/** An age from OpenClaw's log; null if the line is an earlier process's. */
export function ofThisRun({ seen }: Facts, ageSec: number | null | undefined): number | null {
  const uptimeSec = aliveIn(seen.bot_process)?.uptime_sec ?? Infinity;
  return typeof ageSec === 'number' && ageSec <= uptimeSec + 1 ? ageSec : null;
}

export const botName = ({ seen }: Facts): string =>
  seen.settings.openclaw ? "OpenClaw's gateway" : 'Your bot';
