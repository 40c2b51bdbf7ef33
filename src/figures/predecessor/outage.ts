import type { Fields } from '../../base/fields.js';
import { CAUSES } from '../../diagnosis/catalogue.js';
import type { Entry } from '../../log/read/entry.js';
import { describeAttempt, type Judgement } from './causes.js';

export const OUTAGE_ID_PREFIX = 'drop-';
const MAX_KINDS_OF_ATTEMPT = 5;

const UNKNOWN_FIX =
  'Watch with `netdiag start`, or run `netdiag check` during the next outage: both name the cause.';

/** The time between a drop and its recovery in netdiag.py's log, as the details of an incident. */
export class Outage {
  readonly id: string;
  private readonly cyclesByCause = new Map<string, { judgement: Judgement; cycles: number }>();
  private readonly attempts = new Map<string, number>();
  private readonly pings = { probes: 0, answered: 0 };

  constructor(
    readonly startedAt: number,
    /** On the run's clock. */
    readonly since: number,
    /** netdiag.py stamped a drop only at the end of the cycle that failed. */
    private readonly firstFailureAt: number,
    public judgement: Judgement,
  ) {
    this.id = OUTAGE_ID_PREFIX + new Date(startedAt).toISOString().replace(/[-:]|\.\d+/g, '');
  }

  addCycle(judgement: Judgement, attempt: Entry | null, lossPercent: number | null): void {
    const seen = this.cyclesByCause.get(judgement.cause) ?? { judgement, cycles: 0 };
    seen.cycles += 1;
    this.cyclesByCause.set(judgement.cause, seen);
    this.judgement = judgement;
    const kind = attempt && describeAttempt(attempt);
    if (kind && (this.attempts.has(kind) || this.attempts.size < MAX_KINDS_OF_ATTEMPT)) {
      this.attempts.set(kind, (this.attempts.get(kind) ?? 0) + 1);
    }
    if (lossPercent !== null) this.pings.probes += 1;
    if (lossPercent !== null && lossPercent < 100) this.pings.answered += 1;
  }

  /** What most of its cycles showed. */
  get mainJudgement(): Judgement {
    return (
      [...this.cyclesByCause.values()].sort((a, b) => b.cycles - a.cycles)[0]?.judgement ?? this.judgement
    );
  }

  details({ cause, summary }: Judgement): Fields {
    const { probes, answered } = this.pings;
    return {
      incident_id: this.id,
      started_at_utc: new Date(this.startedAt).toISOString(),
      first_failure_utc: new Date(this.firstFailureAt).toISOString(),
      // netdiag.py counted every failed ping as downtime, a refusal too.
      status: 'down',
      cause,
      summary,
      evidence: [
        ...[...this.attempts].map(
          ([kind, cycles]) => `getMe failed in ${cycles} cycle${cycles === 1 ? '' : 's'}: ${kind}`,
        ),
        ...(probes > 0 ? [`ICMP ping got an answer in ${answered} of ${probes} failed cycles`] : []),
      ],
      fix: [cause === 'unknown' ? UNKNOWN_FIX : CAUSES[cause].fix],
      also: [...this.cyclesByCause.keys()].filter((other) => other !== cause),
    };
  }
}
