import { readOwnJson, writeFileAtomically } from '../base/files.js';
import { isObject } from '../base/json.js';
import type { Config } from '../config/config.js';
import { companionPath } from '../log/segments.js';

/**
 * Until when each bot must stay silent after a 429. The worker saves it, so that its next run and
 * `check` wait too.
 */
export class RateLimits {
  /** On the monotonic clock. */
  private readonly until = new Map<string, number>();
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
      if (remainingMs > 0) this.until.set(key, performance.now() + remainingMs);
    }
  }

  remainingSec(token: string): number {
    return Math.max(0, ((this.until.get(this.keyOf(token)) ?? 0) - performance.now()) / 1000);
  }

  hold(token: string, seconds: number): void {
    this.until.set(this.keyOf(token), performance.now() + Math.max(seconds, this.remainingSec(token)) * 1000);
    if (!this.saves) return;
    const holds = [...this.until].map(([key, until]) => {
      const remainingMs = until - performance.now();
      return [
        key,
        { until_utc: new Date(Date.now() + remainingMs).toISOString(), seconds: remainingMs / 1000 },
      ];
    });
    try {
      writeFileAtomically(this.path, JSON.stringify({ version: 1, holds: Object.fromEntries(holds) }));
    } catch {
      // This run still obeys it, and the log reports the disk.
    }
  }

  /** The bot's id is public; the rest of the token stays out of the file. */
  private keyOf(token: string): string {
    const { host, port } = this.config.resolved.api;
    return `${/^\d+(?=:)/.exec(token)?.[0] ?? 'bot'} at ${host} ${port}`;
  }
}
