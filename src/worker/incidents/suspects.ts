import type { Verdict } from '../../diagnosis/verdict.js';
import { faultKey } from './kinship.js';

/** A Telegram server that restarts says "retry after 5". A longer wait is a real flood limit. */
const RESTART_WAIT_SEC = 10;
/** After a longer survey, a second one would open the incident too late. */
const SECOND_LOOK_WITHIN_MS = { down: 4000, degraded: 8000 };

export interface SurveyTimes {
  startedAt: number;
  endedAt: number;
  /** The path failed during the survey, or just before it. */
  wasDisturbed: boolean;
}

interface Suspect {
  onset: number;
  /** A survey that starts from then on can confirm it. */
  notBefore: number;
}

/**
 * Faults that one survey has named, and that open no incident until the next one names them too. A
 * survey that straddles the start or end of an outage sees half of it, and a lossy moment passes.
 */
export class Suspects {
  private former = new Map<string, Suspect>();
  private current = new Map<string, Suspect>();

  nextSurvey(): void {
    this.former = this.current;
    this.current = new Map();
  }

  /** When the fault began, if it is to be believed; null if it needs another look. */
  confirm(fault: Verdict, onset: number, times: SurveyTimes, isRenaming: boolean): number | null {
    const key = faultKey(fault);
    const known = this.former.get(key);
    if (known && times.startedAt >= known.notBefore) return known.onset;
    const heldSec = fault.cause === 'rate_limited' ? (fault.observations.rate_limit_sec ?? 0) : null;
    const isBelieved =
      heldSec === null ? !isRenaming && this.needsNoSecondLook(fault, times) : heldSec > RESTART_WAIT_SEC;
    if (isBelieved) return onset;
    this.current.set(key, known ?? { onset, notBefore: times.endedAt + (heldSec ?? 0) * 1000 });
    return null;
  }

  /** When a survey could settle what the last one left in doubt; null if it left nothing. */
  get dueAt(): number | null {
    const moments = [...this.current.values()].map(({ notBefore }) => notBefore);
    return moments.length > 0 ? Math.min(...moments) : null;
  }

  private needsNoSecondLook({ status, cause }: Verdict, times: SurveyTimes): boolean {
    const tookMs = times.endedAt - times.startedAt;
    if (status === 'down') return cause !== 'unknown' || tookMs >= SECOND_LOOK_WITHIN_MS.down;
    return tookMs >= SECOND_LOOK_WITHIN_MS.degraded && !times.wasDisturbed;
  }
}
