import { UsageError } from '../../base/errors.js';
import type { Entry } from '../../log/read/entry.js';
import { STEP_MS } from '../time/clock-map.js';

const MAX_BREAKS = 1000;
/** Until two cycles have shown the real one. */
const DEFAULT_CYCLE_MS = 30_000;

/**
 * netdiag.py's records have no clock but the wall's, so parts of a run that were joined out of order cannot
 * be sorted without mistaking a clock that was set back. They show as a part that ends where an earlier began.
 */
export class PartOrder {
  /** Where records began with no `worker_start` and with no record just before them. */
  private readonly beginnings: number[] = [];
  /** That of the part being read, which is not among them yet. */
  private beginning: number | null = null;
  private previous: Pick<Entry, 'time' | 'event'> | null = null;
  private lastCycleAt: number | null = null;
  private cycleMs = DEFAULT_CYCLE_MS;

  add({ time, event }: Entry): void {
    const gapMs = time - (this.previous?.time ?? Infinity);
    if (event === 'worker_start' || gapMs < -STEP_MS || gapMs > this.reachMs) {
      this.endPart();
      if (this.beginning !== null && this.beginnings.length < MAX_BREAKS)
        this.beginnings.push(this.beginning);
      this.beginning = event === 'worker_start' ? null : time;
      this.lastCycleAt = null;
    }
    this.previous = { time, event };
    if (event !== 'active_cycle_result') return;
    if (this.lastCycleAt !== null && time > this.lastCycleAt) this.cycleMs = time - this.lastCycleAt;
    this.lastCycleAt = time;
  }

  /** Throws a UsageError if the part that has just ended belongs before one that was read. */
  endPart(): void {
    const end = this.previous;
    if (!end || end.event === 'worker_stop') return;
    const next = this.beginnings.find((time) => time >= end.time && time - end.time <= this.reachMs);
    if (next === undefined) return;
    const [ends, begins] = [end.time, next].map((time) => new Date(time).toISOString());
    throw new UsageError(
      `the parts of this netdiag.py log are out of order: the one that ends at ${ends} belongs before the one that begins at ${begins}. Name the files instead of joining them, or join the oldest (the highest number) first`,
    );
  }

  private get reachMs(): number {
    return 1.5 * this.cycleMs + STEP_MS;
  }
}
