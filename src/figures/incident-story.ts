import { asAmount, asText, asTexts, asTime } from '../base/fields.js';
import { rounded } from '../base/numbers.js';
import { causeText } from '../diagnosis/cause-text.js';
import type { Entry } from '../log/read/entry.js';
import type { Fault, IncidentMark } from './logged-run.js';
import type { Change, ReportedIncident } from './model.js';

const MAX_CHANGES = 10;
const MAX_FAILURE_SAMPLES = 3;
const MAX_SAMPLE_LENGTH = 32 * 1024;

type VerdictText = Pick<ReportedIncident, 'cause' | 'status' | 'summary' | 'evidence' | 'fix' | 'also'>;

function readVerdict({ details }: Entry): VerdictText {
  return {
    cause: asText(details.cause) ?? 'unknown',
    status: details.status === 'down' || details.outcome === 'failed' ? 'down' : 'degraded',
    summary: asText(details.summary) ?? '',
    evidence: asTexts(details.evidence),
    fix: asTexts(details.fix),
    also: asTexts(details.also),
  };
}

/** What the records tell of one incident. */
export class IncidentStory {
  startedAt: number;
  /** The span of its records, which `logs --incident` prints. */
  firstRecordAt: number;
  lastRecordAt: number;
  endedAt: number | null = null;
  lostMs = 0;
  /** It was under way when the reading began, at `seenAt`. */
  readonly startMissing: boolean;
  readonly seenAt: number;
  /** Whole lines by the kind of their failure, and the verdict's. Null once they are given up for room. */
  samples: Map<string, string> | null = new Map();
  private verdict: VerdictText;
  private wholeDurationMs: number | null = null;
  private readonly lostByCause = new Map<string, number>();
  private readonly changes: Change[] = [];

  constructor(
    readonly mark: IncidentMark,
    first: Entry,
  ) {
    this.seenAt = first.time;
    this.startedAt = first.time;
    this.firstRecordAt = first.time;
    this.lastRecordAt = first.time;
    this.startMissing =
      /^(active_cycle_result|incident_closed)$/.test(first.event) || first.details.start_missing === true;
    this.verdict = readVerdict(first);
  }

  /** What comes after the period, which ends at `until`, only fills in what is missing. */
  addRecord(entry: Entry, until: number): void {
    const { details, time } = entry;
    const isAfterPeriod = (asTime(details.ended_at_utc) ?? time) >= until;
    const isVerdict = entry.event.startsWith('incident_');
    if (isVerdict) {
      this.startedAt = asTime(details.started_at_utc) ?? this.startedAt;
      this.firstRecordAt = Math.min(this.seenAt, asTime(details.first_failure_utc) ?? this.startedAt);
      if (!isAfterPeriod || this.verdict.summary === '') this.verdict = readVerdict(entry);
      if (!isAfterPeriod) this.addSample('verdict', entry.line);
    }
    if (isAfterPeriod) return;
    this.lastRecordAt = Math.max(this.lastRecordAt, time);
    if (!this.mark.closed) return;
    this.endedAt = asTime(details.ended_at_utc) ?? time;
    this.wholeDurationMs = asAmount(details.duration_ms);
  }

  addTime({ cause }: Fault, ms: number): void {
    this.lostMs += ms;
    this.lostByCause.set(cause, (this.lostByCause.get(cause) ?? 0) + ms);
  }

  addChange(change: Change): void {
    if (this.changes.length < MAX_CHANGES) this.changes.push(change);
  }

  addSample(kind: string, line: string): void {
    const { samples } = this;
    if (!samples || samples.has(kind) || line === '' || line.length > MAX_SAMPLE_LENGTH) return;
    const failures = samples.size - Number(samples.has('verdict'));
    if (kind === 'verdict' || failures < MAX_FAILURE_SAMPLES) samples.set(kind, line);
  }

  result(isCurrent: boolean): ReportedIncident {
    const { cause, status, summary, evidence, fix, also } = this.verdict;
    const general = causeText(cause);
    const unfinished = isCurrent ? 'open' : 'interrupted';
    return {
      incident_id: this.mark.id,
      state: this.endedAt === null ? unfinished : 'closed',
      started_at_utc: new Date(this.startedAt).toISOString(),
      ended_at_utc: this.endedAt === null ? null : new Date(this.endedAt).toISOString(),
      duration_ms: this.wholeDurationMs ?? rounded(this.lostMs),
      duration_in_period_ms: rounded(this.lostMs),
      status,
      cause,
      title: general.title,
      summary: summary || general.meaning,
      evidence,
      fix: summary || !general.fix ? fix : [general.fix],
      steps: fix.map((text) => ({ text, command: null })),
      repairs: [],
      also,
      time_by_cause_ms: Object.fromEntries([...this.lostByCause].map(([id, ms]) => [id, rounded(ms)])),
      changes: this.changes,
    };
  }
}
