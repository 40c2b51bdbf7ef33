import type { Config } from '../../config/config.js';

/** Each time a fault comes straight back, its incident stays open this many times longer. */
const FLAP_FACTOR = 3;

export interface HoldLimits {
  baseMs: number;
  maxMs: number;
}

export function holdLimits({ incidents: limits, intervals_sec: intervals }: Config): HoldLimits {
  // A little under one interval, so that the second healthy cycle always ends it.
  const baseMs = Math.max(limits.close_after_sec, intervals.ping * 0.9) * 1000;
  return { baseMs, maxMs: Math.max(baseMs, limits.max_backoff_sec * 1000) };
}

/** How long a fault must stay away before its incident closes. */
export class Holds {
  private readonly lastClosed = new Map<string, { at: number; flaps: number }>();

  constructor(private readonly limits: () => HoldLimits) {}

  holdMs(flaps: number): number {
    const { baseMs, maxMs } = this.limits();
    return Math.min(baseMs * FLAP_FACTOR ** flaps, maxMs);
  }

  /** How often in a row this fault has come straight back, if it comes back at `at`. */
  flapsOf(key: string, at: number): number {
    const last = this.lastClosed.get(key);
    if (!last) return 0;
    const withinMs = Math.min(this.holdMs(last.flaps) * FLAP_FACTOR ** 2, 2 * this.limits().maxMs);
    return at - last.at < withinMs ? last.flaps + 1 : 0;
  }

  endOfLast(key: string): number {
    return this.lastClosed.get(key)?.at ?? 0;
  }

  closed(key: string, at: number, flaps: number): void {
    this.lastClosed.set(key, { at, flaps });
  }
}
