import { asAmount } from '../base/fields.js';
import type { Milestone } from './milestone.js';
import { MIN_HOLE_MS } from './time/logged-run.js';

/** Well under what counts as a step of the wall clock. */
const DRIFT_MS = 250;
const JITTER_MS = 1000;

interface Cycle {
  milestone: Milestone;
  at: number;
  /** All that it says but its time. */
  state: string;
}

const offsetOf = ({ milestone, at }: Cycle) => milestone.time - at;

function asCycle(milestone: Milestone): Cycle | null {
  const { monitored_ms, outcome, incident_id, cause, open_incidents } = milestone.details;
  const at = asAmount(monitored_ms);
  if (milestone.event !== 'active_cycle_result' || at === null) return null;
  return {
    milestone,
    at,
    state: JSON.stringify([milestone.run_id, outcome, incident_id, cause, open_incidents]),
  };
}

/** Of an even row of cycles that all say the same, passes on only the first and the last. */
export class Condenser {
  /** The last milestone passed on, if it was a cycle. */
  private kept: Cycle | null = null;
  /** The latest cycle of the row after that, and the moment of the one before it. */
  private waiting: { cycle: Cycle; previousAt: number } | null = null;

  constructor(private readonly pass: (milestone: Milestone) => void) {}

  /** Goes on from what it passed on earlier, and takes back the last of that if it only ended a row. */
  resume(passed: Milestone[]): void {
    const [kept, last] = passed.slice(-2).map(asCycle);
    const previousAt = asAmount(last?.milestone.details.skipped_to_ms);
    if (!kept || !last || previousAt === null) return;
    passed.pop();
    this.kept = kept;
    this.waiting = { cycle: last, previousAt };
  }

  add(milestone: Milestone): void {
    const cycle = asCycle(milestone);
    if (cycle && this.waiting && !this.continuesRow(cycle)) this.flush();
    if (cycle && this.kept && this.continuesRow(cycle)) {
      this.waiting = { cycle, previousAt: (this.waiting?.cycle ?? this.kept).at };
      return;
    }
    this.flush();
    this.kept = cycle;
    this.pass(milestone);
  }

  flush(): void {
    if (!this.waiting) return;
    const { cycle, previousAt } = this.waiting;
    if (previousAt !== this.kept?.at) cycle.milestone.details.skipped_to_ms = previousAt;
    this.waiting = null;
    this.kept = cycle;
    this.pass(cycle.milestone);
  }

  private continuesRow(cycle: Cycle): boolean {
    const { kept, waiting } = this;
    if (kept?.state !== cycle.state || Math.abs(offsetOf(cycle) - offsetOf(kept)) > DRIFT_MS) return false;
    const gapMs = cycle.at - (waiting?.cycle ?? kept).at;
    if (gapMs <= 0 || gapMs > MIN_HOLE_MS) return false;
    // An uneven gap may be a part of the log that comes later.
    const lastGapMs = waiting ? waiting.cycle.at - waiting.previousAt : gapMs;
    return Math.max(gapMs, lastGapMs) <= 1.5 * Math.min(gapMs, lastGapMs) + JITTER_MS;
  }
}
