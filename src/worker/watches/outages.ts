import { rounded } from '../../base/numbers.js';
import type { DropDetails, RecoveryDetails } from '../../log/details.js';
import type { RunContext } from '../context.js';

/** Drops and recoveries. Each edge is the moment of the probe that showed it, not of its record. */
export class Outages {
  private downSince: number | null = null;

  constructor(private readonly run: Pick<RunContext, 'clock' | 'journal'>) {}

  /** True if this begins an outage. */
  failed(at: number, error: string | null): boolean {
    if (this.downSince !== null) return false;
    this.downSince = at;
    const details: DropDetails = { monitored_ms: at, started_at_utc: this.run.clock.toUtc(at), error };
    this.run.journal.write('connectivity_drop', 'WARNING', { details });
    return true;
  }

  /** True if this ends one. */
  reached(at: number): boolean {
    if (this.downSince === null) return false;
    const downtime = rounded(Math.max(0, at - this.downSince));
    this.downSince = null;
    const details: RecoveryDetails = {
      downtime_ms: downtime,
      reconnection_attempt_duration_ms: downtime,
      monitored_ms: at,
    };
    this.run.journal.write('recovery_detected', 'INFO', { details });
    return true;
  }
}
