import { uptime } from 'node:os';
import { pause } from '../base/deadline.js';
import { rounded } from '../base/numbers.js';

const TICK_MS = 1000;
/** A longer gap between ticks is sleep, a paused VM or a stopped process. */
const SUSPENSION_MS = 10_000;
/** After a wake the network needs a moment to come up. That is no outage. */
const WAKE_GRACE_MS = 10_000;

/** The run's own clock: monotonic, and standing still while the host is suspended. */
export class RunClock {
  private readonly origin = performance.now();
  private last = { monotonic: this.origin, wall: Date.now(), sinceBoot: uptime() * 1000 };
  private skippedMs = 0;
  private timer: NodeJS.Timeout | undefined;
  /** When the last suspension ended, on this clock. */
  private wokeAt = -Infinity;
  private readonly wakeListeners = new Set<(wokeAt: number) => void>();

  constructor(private readonly onSuspended: (durationMs: number) => void) {}

  start(): void {
    this.timer = setInterval(() => this.tick(), TICK_MS);
  }

  stop(): void {
    clearInterval(this.timer);
  }

  now(): number {
    // After a wake any timer may fire first, and it must not see the gap as time that was monitored.
    if (Math.max(performance.now() - this.last.monotonic, Date.now() - this.last.wall) > SUSPENSION_MS)
      this.tick();
    return rounded(performance.now() - this.origin - this.skippedMs);
  }

  /** True if the host woke at or after `since`. */
  wokeSince(since: number): boolean {
    this.now();
    return this.wokeAt >= since;
  }

  /** Returns the function that stops listening. */
  onWake(listener: (wokeAt: number) => void): () => void {
    this.wakeListeners.add(listener);
    return () => this.wakeListeners.delete(listener);
  }

  wakeGraceLeftMs(): number {
    const now = this.now();
    return Math.max(0, this.wokeAt + WAKE_GRACE_MS - now);
  }

  isInWakeGrace(): boolean {
    return this.wakeGraceLeftMs() > 0;
  }

  async afterWakeGrace(signal: AbortSignal): Promise<void> {
    while (this.isInWakeGrace() && !signal.aborted) await pause(this.wakeGraceLeftMs(), signal);
  }

  /** A measurement that began then spans a sleep, or began in the grace after it. */
  mayBeSpoiled(startedAt: number): boolean {
    return this.wokeSince(startedAt - WAKE_GRACE_MS + 0.001);
  }

  toUtc(moment: number): string {
    return new Date(Date.now() - (this.now() - moment)).toISOString();
  }

  private tick(): void {
    const next = { monotonic: performance.now(), wall: Date.now(), sinceBoot: uptime() * 1000 };
    const monotonicGap = next.monotonic - this.last.monotonic;
    // Linux stops the monotonic clock in sleep, but not the time since boot. A step moves only the wall clock.
    const gap = Math.max(
      monotonicGap,
      Math.min(next.sinceBoot - this.last.sinceBoot, next.wall - this.last.wall),
    );
    this.last = next;
    if (gap <= SUSPENSION_MS) return;
    // One tick of the gap stays on the clock, so that it never runs backwards.
    this.skippedMs += Math.max(0, monotonicGap - TICK_MS);
    this.wokeAt = this.now();
    this.onSuspended(rounded(gap - Math.min(monotonicGap, TICK_MS)));
    for (const listener of this.wakeListeners) listener(this.wokeAt);
  }
}
