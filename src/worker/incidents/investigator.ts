import { diagnose } from '../../diagnosis/diagnose.js';
import type { Incident, Verdict } from '../../diagnosis/verdict.js';
import type { WorkerKnowledge } from '../../survey/context.js';
import { survey } from '../../survey/survey.js';
import type { RunContext } from '../context.js';
import { SurveyPacing } from './survey-pacing.js';
import type { IncidentTracker } from './tracker.js';

export type Source = 'request' | 'delivery' | 'bot' | 'ping' | 'addresses' | 'transfers' | 'idle';

/** Their loops are slow, so a healthy survey outdates what they last saw. */
const SLOW_SOURCES: Source[] = ['addresses', 'transfers'];
/** A second survey must fit the 20 s in which an incident is to open. */
const CONFIRM_WITHIN_MS = 8000;
const MIN_SURVEY_GAP_MS = 1000;

/** Collects symptoms from the loops, runs surveys beside them, and hands the verdicts to the incidents. */
export class Investigator {
  private readonly symptoms = new Map<Source, { text: string; since: number }>();
  private readonly pacing: SurveyPacing;
  private running: Promise<void> | null = null;
  private changedAt = 0;
  private lastSurvey = { startedAt: -Infinity, picture: '' };
  private isFailing = false;
  private lastFailureAt = -Infinity;

  constructor(
    private readonly run: RunContext,
    private readonly incidents: IncidentTracker,
    private readonly knowledge: () => WorkerKnowledge,
  ) {
    const { intervals_sec: intervals, incidents: limits } = run.config;
    this.pacing = new SurveyPacing(
      Math.max(intervals.ping * 1000, MIN_SURVEY_GAP_MS),
      limits.max_backoff_sec * 1000,
    );
  }

  /** What a source sees now; null if nothing is wrong. `hasFailed`: the cycle failed after all its retries. */
  report(source: Source, symptom: string | null, at = this.run.clock.now(), hasFailed = false): void {
    if (source === 'request') this.isFailing = hasFailed;
    if (hasFailed) {
      this.lastFailureAt = this.run.clock.now();
      this.incidents.relapse(at);
    }
    const previous = this.symptoms.get(source);
    if ((previous?.text ?? null) !== symptom) this.changedAt = at;
    if (symptom === null) this.symptoms.delete(source);
    else this.symptoms.set(source, { text: symptom, since: previous?.since ?? at });
    if (symptom !== null) this.consider();
  }

  /** Closes an incident that has been over for long enough. Returns the one that is still open. */
  endCycle(): Incident | null {
    const picture = this.picture();
    const isSettled =
      !this.running && !this.isFailing && (picture === '' || picture === this.lastSurvey.picture);
    if (isSettled && this.incidents.closeIfDue()) this.pacing.reset();
    this.consider();
    return this.incidents.current;
  }

  sawFailureSince(moment: number): boolean {
    return this.lastFailureAt >= moment;
  }

  async whenIdle(): Promise<void> {
    await this.running;
  }

  private picture(): string {
    return [...this.symptoms]
      .map(([source, { text }]) => `${source}: ${text}`)
      .sort()
      .join('; ');
  }

  private consider(): void {
    const { clock, journal, signal } = this.run;
    const picture = this.picture();
    if (this.running || signal.aborted || (picture === '' && !this.incidents.isActive)) return;
    const isUrgent = this.isFailing && this.incidents.current?.status !== 'down';
    if (!this.pacing.isDue(picture, clock.now(), isUrgent)) return;
    this.running = this.investigate(picture)
      .catch((error) => journal.loopError('survey', error))
      .finally(() => {
        this.running = null;
        // A recovery is the cycle's to notice, once it has heard from every source.
        if (this.picture() !== picture && this.picture() !== '') this.consider();
      });
  }

  private async investigate(picture: string): Promise<void> {
    const { clock, signal } = this.run;
    const startedAt = clock.now();
    // The symptoms date a change better than the survey that followed them.
    const edge = this.changedAt > this.lastSurvey.startedAt ? Math.min(this.changedAt, startedAt) : startedAt;
    const onset = Math.min(startedAt, ...[...this.symptoms.values()].map(({ since }) => since));
    this.lastSurvey = { startedAt, picture };
    this.pacing.started(picture, startedAt);

    let verdict = await this.survey();
    if (this.needsSecondLook(verdict) && clock.now() - startedAt < CONFIRM_WITHIN_MS && !signal.aborted)
      verdict = await this.survey();
    if (signal.aborted || clock.wokeSince(startedAt)) return;

    this.pacing.concluded(picture, clock.now(), verdict.status === 'ok' && picture !== '');
    if (verdict.status !== 'ok') {
      this.incidents.fault(verdict, this.incidents.current ? edge : onset);
      return;
    }
    for (const source of SLOW_SOURCES) this.symptoms.delete(source);
    for (const symptom of this.symptoms.values()) symptom.since = clock.now();
    this.incidents.healthy(picture === '' ? edge : startedAt);
  }

  /** A survey that straddles the start or end of an outage sees half of it, and names a lesser fault. */
  private needsSecondLook({ status, cause }: Verdict): boolean {
    const { current } = this.incidents;
    if (status === 'ok' || cause === current?.cause || cause === 'rate_limited') return false;
    return current !== null || status === 'degraded' || cause === 'unknown';
  }

  private async survey(): Promise<Verdict> {
    const { api, pinger, journal, signal } = this.run;
    const verdict = diagnose(journal.redactor.value(await survey(api, pinger, this.knowledge(), { signal })));
    if (!signal.aborted) journal.write('survey_result', 'DEBUG', { details: verdict });
    return verdict;
  }
}
