import { asAmount, asFields, asList, asText, asTexts, asTime, type Fields } from '../../base/fields.js';
import { rounded } from '../../base/numbers.js';
import { causeText } from '../../diagnosis/cause-text.js';
import { type Step, toStep } from '../../diagnosis/steps.js';
import type { Milestone } from '../milestone.js';
import type { Change, ReportedIncident, ReportedRepair } from '../model.js';
import { incidentsOfCycle } from '../time/time-sheet.js';
import type { Fault, IncidentMark } from './fault.js';

const MAX_CHANGES = 10;
const MAX_REPAIRS = 20;

type VerdictText = Pick<
  ReportedIncident,
  'cause' | 'status' | 'account' | 'summary' | 'evidence' | 'fix' | 'steps' | 'also'
>;

function readSteps(value: unknown): Step[] {
  return asList(value)
    .map(asFields)
    .map(({ text, command }) => ({ text: asText(text) ?? '', command: asText(command) }));
}

function readVerdict(details: Fields): VerdictText {
  return {
    cause: asText(details.cause) ?? 'unknown',
    status: details.status === 'down' ? 'down' : 'degraded',
    account: asText(details.account),
    summary: asText(details.summary) ?? '',
    evidence: asTexts(details.evidence),
    fix: asTexts(details.fix),
    steps: readSteps(details.steps),
    also: asTexts(details.also),
  };
}

/** What the records tell of one incident. */
export class IncidentStory {
  startedAt: number;
  /** The span of its records, which `logs --incident` prints. */
  firstRecordAt: number;
  lastRecordAt: number;
  /** The last record in the period that holds a verdict. */
  lastVerdictAt: number | null = null;
  endedAt: number | null = null;
  lostMs = 0;
  /** It was under way when the reading began, at `seenAt`. */
  readonly startMissing: boolean;
  readonly seenAt: number;
  readonly runId: string;
  /** The worst so far, and of those the last. */
  private verdict: VerdictText;
  private wholeDurationMs: number | null = null;
  private isUnmeasured = false;
  private readonly lostByCause = new Map<string, number>();
  private readonly changes: Change[] = [];
  private readonly repairs: (ReportedRepair & { isRunning: boolean })[] = [];

  constructor(
    readonly mark: IncidentMark,
    { time, event, details, run_id }: Milestone,
  ) {
    this.runId = run_id;
    this.seenAt = time;
    this.startedAt = time;
    this.firstRecordAt = time;
    this.lastRecordAt = time;
    const isCycle = event === 'active_cycle_result';
    this.startMissing = isCycle || event === 'incident_closed' || details.start_missing === true;
    const listed = isCycle
      ? incidentsOfCycle(details)?.find(({ incident_id }) => incident_id === mark.id)
      : null;
    this.verdict = readVerdict(listed ?? details);
  }

  get cause(): string {
    return this.verdict.cause;
  }

  /** What comes after the period, which ends at `until`, only fills in what is missing. */
  addRecord({ event, details, time: writtenAt }: Milestone, until: number): void {
    const time = this.mark.impliedEnd ?? writtenAt;
    const isAfterPeriod = (asTime(details.ended_at_utc) ?? time) >= until;
    if (event.startsWith('incident_')) {
      this.startedAt = asTime(details.started_at_utc) ?? this.startedAt;
      this.firstRecordAt = Math.min(this.seenAt, asTime(details.first_failure_utc) ?? this.startedAt);
      const verdict = readVerdict(details);
      const isMilder = this.verdict.status === 'down' && verdict.status !== 'down';
      if (this.verdict.summary === '' || !(isAfterPeriod || isMilder)) this.verdict = verdict;
      if (time < until) this.lastVerdictAt = time;
    }
    // The cycles just before the end of the period may have been condensed away.
    this.lastRecordAt = Math.max(this.lastRecordAt, isAfterPeriod ? until - 1 : time);
    if (isAfterPeriod || !this.mark.closed) return;
    this.endedAt = asTime(details.ended_at_utc) ?? time;
    this.wholeDurationMs = asAmount(details.duration_ms);
    this.isUnmeasured = details.unmeasured === true;
  }

  addTime({ cause }: Fault, ms: number): void {
    this.lostMs += ms;
    this.lostByCause.set(cause, (this.lostByCause.get(cause) ?? 0) + ms);
  }

  addChange(change: Change): void {
    if (this.changes.length < MAX_CHANGES) this.changes.push(change);
  }

  /** A result takes the place of its start. The latest are kept. */
  addRepair({ event, details, time }: Milestone): void {
    const isRunning = event === 'repair_started';
    const started = !isRunning && this.repairs.at(-1)?.isRunning ? this.repairs.pop() : undefined;
    this.repairs.push({
      timestamp_utc: started?.timestamp_utc ?? new Date(time).toISOString(),
      description: asText(details.description) ?? '',
      bot_came_back: typeof details.bot_came_back === 'boolean' ? details.bot_came_back : null,
      isRunning,
    });
    if (this.repairs.length > MAX_REPAIRS) this.repairs.shift();
  }

  result(isOpen: boolean): ReportedIncident {
    const { cause, status, account, summary, evidence, steps, also } = this.verdict;
    const general = causeText(cause);
    const fix = summary || !general.fix ? this.verdict.fix : [general.fix];
    const unfinished = isOpen ? 'open' : 'interrupted';
    return {
      incident_id: this.mark.id,
      state: this.endedAt === null ? unfinished : 'closed',
      started_at_utc: new Date(this.startedAt).toISOString(),
      ended_at_utc: this.endedAt === null ? null : new Date(this.endedAt).toISOString(),
      duration_ms: this.wholeDurationMs ?? rounded(this.lostMs),
      duration_in_period_ms: rounded(this.lostMs),
      status,
      cause,
      account,
      unmeasured: this.isUnmeasured,
      title: general.title,
      summary: summary || general.meaning,
      evidence,
      fix,
      // Old advice may quote text from the network, so none of it is taken for a command.
      steps: steps.length > 0 ? steps : fix.map(toStep),
      also,
      time_by_cause_ms: Object.fromEntries([...this.lostByCause].map(([id, ms]) => [id, rounded(ms)])),
      changes: this.changes,
      repairs: this.repairs.map(({ isRunning: _, ...repair }) => repair),
    };
  }
}
