import { readOwnJson, writeFileAtomically } from '../base/files.js';
import { isObject } from '../base/json.js';
import type { Config } from '../config/config.js';
import { companionPath } from '../log/segments.js';

/** What a 429 stands for: too much was sent, the server was restarting, or Telegram's core failed. */
export type HoldReason = 'flood' | 'restart' | 'core';

export const RESTART_WAIT_SEC = 5;
const CORE_WAIT_SEC = 8;
/** The server tries a failing core for 7 s before it gives up. */
const CORE_LATE_MS = 5000;
/** A server that has restarted does not do so again this soon. */
const RESTART_GAP_MS = 120_000;

export function holdReason(retryAfterSec: number, waitedMs: number): HoldReason {
  if (waitedMs >= CORE_LATE_MS) return retryAfterSec === CORE_WAIT_SEC ? 'core' : 'flood';
  return retryAfterSec === RESTART_WAIT_SEC ? 'restart' : 'flood';
}

/** Names a bot at one server. The bot's id is public; the rest of the token stays out of our files. */
export function botKey({ resolved: { api } }: Config, token: string): string {
  return `${/^\d+(?=:)/.exec(token)?.[0] ?? 'bot'} at ${api.host} ${api.port}`;
}

interface Hold {
  /** On the monotonic clock. */
  until: number;
  reason: HoldReason;
}

/**
 * Until when each bot must stay silent after a 429. The worker saves it, so that its next run and
 * `check` wait too.
 */
export class RateLimits {
  private readonly holds = new Map<string, Hold>();
  private readonly path: string;

  constructor(
    private readonly config: Config,
    private readonly saves: boolean,
  ) {
    this.path = companionPath(config.logging.log_file_path, 'rate-limits');
    const saved = readOwnJson(this.path);
    for (const [key, hold] of Object.entries(isObject(saved) && isObject(saved.holds) ? saved.holds : {})) {
      if (!isObject(hold)) continue;
      // A clock that was set back must not stretch the wait.
      const remainingMs = Math.min(
        Date.parse(String(hold.until_utc)) - Date.now(),
        Number(hold.seconds) * 1000,
      );
      const reason = hold.reason === 'restart' || hold.reason === 'core' ? hold.reason : 'flood';
      if (remainingMs > 0) this.holds.set(key, { until: performance.now() + remainingMs, reason });
    }
  }

  remainingSec(token: string): number {
    return Math.max(0, ((this.holds.get(botKey(this.config, token))?.until ?? 0) - performance.now()) / 1000);
  }

  /** Of the last 429, even if its wait is over. */
  lastReason(token: string): HoldReason | null {
    return this.holds.get(botKey(this.config, token))?.reason ?? null;
  }

  hold(token: string, seconds: number, reason: HoldReason = 'flood'): void {
    const key = botKey(this.config, token);
    const now = performance.now();
    const last = this.holds.get(key) ?? { until: -Infinity, reason };
    // Calls that were under way together meet the same restart.
    const isSameRestart = now < last.until && last.reason === 'restart';
    const isRepeat = reason === 'restart' && !isSameRestart && now < last.until + RESTART_GAP_MS;
    this.holds.set(key, {
      until: Math.max(now + seconds * 1000, last.until),
      reason: isRepeat ? 'flood' : reason,
    });
    if (this.saves) this.save();
  }

  private save(): void {
    const holds = [...this.holds].map(([key, { until, reason }]) => {
      const remainingMs = until - performance.now();
      const untilUtc = new Date(Date.now() + remainingMs).toISOString();
      return [key, { until_utc: untilUtc, seconds: remainingMs / 1000, reason }];
    });
    try {
      writeFileAtomically(this.path, JSON.stringify({ version: 1, holds: Object.fromEntries(holds) }));
    } catch {
      // This run still obeys it, and the log reports the disk.
    }
  }
}
