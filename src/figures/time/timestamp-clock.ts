import type { Entry } from '../../log/read/entry.js';

/** Records of two loops may be written a little out of order. That is no step. */
const STEP_MS = 1000;

const ON_RUN_CLOCK = /^(active_cycle_result|connectivity_drop|recovery_detected|worker_stop|incident_\w+)$/;

/** A run's clock for records that carry none. It follows the timestamps, and stands still where they were set back. */
export class TimestampClock {
  now = 0;
  private origin: number | null = null;

  advance(time: number): void {
    this.origin ??= time;
    if (time - this.origin < this.now - STEP_MS) this.origin = time - this.now;
    this.now = Math.max(this.now, time - this.origin);
  }

  /** For one of our records whose details another tool has trimmed. */
  fillIn({ event, details, time }: Entry): void {
    this.advance(time);
    if (details.monitored_ms !== undefined || !ON_RUN_CLOCK.test(event)) return;
    details.monitored_ms = this.now;
    if (event === 'active_cycle_result') details.outcome ??= details.ping_success ? 'ok' : 'failed';
  }
}
