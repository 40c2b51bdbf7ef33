import { onAbort, pause, sharedController } from '../../base/deadline.js';
import type { CauseId } from '../../diagnosis/catalogue.js';
import type { Assessment } from '../../diagnosis/diagnose.js';
import type { Incident } from '../../diagnosis/verdict.js';
import type { RunContext } from '../context.js';
import type { Turns } from '../turns.js';
import type { IncidentBook } from './book.js';
import { isOutage, pathFails } from './kinship.js';
import { type LoopFindings, readSurvey } from './reading.js';
import { SurveyPacing } from './survey-pacing.js';
import { type SymptomSource, Symptoms } from './symptoms.js';

const MIN_SURVEY_GAP_MS = 1000;

export interface InvestigatorParts {
  book: IncidentBook;
  turns: Turns;
  survey(signal: AbortSignal): Promise<Assessment>;
  loopFindings(): LoopFindings;
  /** Causes that cannot show yet, because the loops have only just started. */
  tooEarlyFor(): CauseId[];
  onSurveyed(assessment: Assessment): void;
}

interface Running {
  ended: Promise<void>;
  stop: AbortController;
  /** Null while it waits for its turn. */
  startedAt: number | null;
}

/** Collects symptoms from the loops, runs surveys beside them, and hands what they find to the book. */
export class Investigator {
  private readonly symptoms = new Symptoms();
  private readonly pacing: SurveyPacing;
  private running: Running | null = null;
  private last = { startedAt: -Infinity, picture: [] as string[], sawPathFail: false };
  /** A survey is due then, whatever the symptoms and the pacing say. */
  private owed: { at: number; isSecondLook: boolean } | null = null;
  private isFailing = false;
  private lastFailureAt = -Infinity;
  /** When a cycle last failed or hung. */
  private troubleAt = -Infinity;
  /** The start of the first such cycle since one worked. */
  private troubleSince: number | null = null;

  constructor(
    private readonly run: RunContext,
    private readonly parts: InvestigatorParts,
  ) {
    const { intervals_sec: intervals, incidents: limits } = run.config;
    this.pacing = new SurveyPacing(
      Math.max(intervals.ping * 1000, MIN_SURVEY_GAP_MS),
      limits.max_backoff_sec * 1000,
    );
  }

  /** What a source sees now; null if nothing is wrong. `hasFailed`: the cycle failed after all its retries. */
  report(source: SymptomSource, symptom: string | null, at = this.run.clock.now(), hasFailed = false): void {
    const { clock } = this.run;
    if (symptom !== null && clock.isInWakeGrace()) return;
    if (source === 'hang' && symptom !== null && this.isFailing) return;
    if (hasFailed) {
      this.isFailing = true;
      this.lastFailureAt = clock.now();
      // If the last survey saw this failure, what it found gone is gone all the same.
      if (!this.last.sawPathFail) this.parts.book.relapse(at);
    }
    if (hasFailed || (source === 'hang' && symptom !== null)) {
      this.troubleAt = clock.now();
      this.troubleSince ??= at;
    }
    this.symptoms.set(source, symptom, at);
    if (symptom !== null) this.consider();
  }

  /** The cycle's request was answered, even if with a refusal. */
  pathWorks(): void {
    this.isFailing = false;
  }

  /** Has one survey run soon, however far the pacing has backed off. */
  lookAgain(): void {
    this.owed = { at: this.run.clock.now(), isSecondLook: false };
    this.consider();
  }

  /** Closes the incidents that have been over for long enough. Returns those still open, worst first. */
  endCycle(): Incident[] {
    const { book } = this.parts;
    const isSettled =
      (this.running?.startedAt ?? null) === null &&
      this.symptoms.picture.every((symptom) => this.last.picture.includes(symptom));
    if (!this.isFailing) this.troubleSince = null;
    const openBefore = book.open.length;
    if (isSettled && book.closeDue()) this.lookAgain();
    if (book.open.length < openBefore) this.pacing.reset(this.last.picture.join('; '));
    this.consider();
    return book.open;
  }

  sawFailureSince(moment: number): boolean {
    return this.lastFailureAt >= moment;
  }

  async whenIdle(): Promise<void> {
    while (this.running) await this.running.ended;
  }

  /** The symptoms, and the open faults whose own loop has yet to speak: its first word is news too. */
  private picture(): string[] {
    const findings = this.parts.loopFindings();
    const awaited = this.parts.book.active.filter(({ cause }) => cause && findings[cause] === 'awaited');
    return [...this.symptoms.picture, ...awaited.map(({ cause }) => `awaited: ${cause}`)];
  }

  /** A cycle has failed or hung since the last survey began, and no incident says that the path is down. */
  private isUrgent(): boolean {
    if (this.troubleSince === null || this.troubleAt <= this.last.startedAt) return false;
    const isKnown = (incident: Incident) =>
      isOutage(incident) ||
      (this.last.sawPathFail && (incident.status === 'down' || pathFails(incident.observations)));
    return !this.parts.book.active.some(isKnown);
  }

  private isDue(picture: string[], isUrgent: boolean): boolean {
    const now = this.run.clock.now();
    if (isUrgent && now - this.last.startedAt >= MIN_SURVEY_GAP_MS) return true;
    if (this.owed && now >= this.owed.at) return true;
    if (picture.length === 0 && this.parts.book.active.length === 0) return false;
    return this.pacing.isDue(picture.join('; '), now);
  }

  private consider(): void {
    const { clock, journal, signal } = this.run;
    if (signal.aborted || clock.isInWakeGrace()) return;
    const isUrgent = this.isUrgent();
    if (this.running) {
      // A survey that began before the outage would end late, and see only half of it.
      const { startedAt, stop } = this.running;
      if (isUrgent && (startedAt ?? -Infinity) < (this.troubleSince ?? -Infinity)) stop.abort();
      return;
    }
    if (!this.isDue(this.picture(), isUrgent)) {
      this.symptoms.accountFor(this.symptoms.picture);
      return;
    }
    const stop = sharedController();
    const stopListening = [onAbort(signal, () => stop.abort()), clock.onWake(() => stop.abort())];
    const running: Running = { ended: Promise.resolve(), stop, startedAt: null };
    this.running = running;
    const work = () => this.investigate(running);
    const { turns } = this.parts;
    running.ended = (isUrgent || this.isFailing ? turns.jump(work) : turns.take(work, stop.signal))
      .catch((error) => journal.loopError('survey', error))
      .then(() => {
        for (const stopOne of stopListening) stopOne();
        this.running = null;
        // A recovery is the cycle's to notice, once it has heard from every source.
        if (this.owed || this.isUrgent() || this.symptoms.picture.length > 0) this.consider();
      });
  }

  private async investigate(running: Running): Promise<void> {
    const { clock } = this.run;
    const { book } = this.parts;
    const { signal } = running.stop;
    const startedAt = clock.now();
    const picture = this.picture();
    const symptoms = this.symptoms.picture;
    const onset = this.symptoms.onset(startedAt);
    const change = Math.min(this.symptoms.changeAfter(this.last.startedAt) ?? startedAt, startedAt);
    const outageOnset = this.troubleSince ?? Math.max(onset, change);
    const findings = this.parts.loopFindings();
    const wasInOutage = book.open.some(isOutage);
    const { owed, last } = this;
    const isOwed = owed !== null && startedAt >= owed.at;
    if (isOwed) this.owed = null;
    running.startedAt = startedAt;
    this.last = { ...last, startedAt, picture };
    this.pacing.started(picture.join('; '), startedAt);

    const assessment = await this.parts.survey(signal);
    if (signal.aborted || clock.wokeSince(startedAt)) {
      this.last = last;
      this.owed ??= owed;
      this.pacing.forget(picture.join('; '));
      return;
    }
    const endedAt = clock.now();
    const known = new Set(book.open);
    const reading = readSurvey(assessment, findings, this.parts.tooEarlyFor());
    const wasDisturbed = wasInOutage || this.sawFailureSince(onset);
    book.observe(reading, { onset, outageOnset, change, startedAt, endedAt, wasDisturbed });

    const isAllWell = reading.faults.length === 0;
    const { secondLookAt } = book;
    this.last.sawPathFail = pathFails(assessment.verdict.observations);
    this.pacing.concluded(picture.join('; '), endedAt, isAllWell && book.active.length === 0);
    // The way back to the symptoms from before this fault is news, and must not wait for an old backoff.
    if (book.open.some((incident) => !known.has(incident))) this.pacing.reset(picture.join('; '));
    this.symptoms.accountFor(symptoms);
    if (isAllWell) this.symptoms.allIsWell();
    // A doubt that a second look leaves is the pacing's, or noise could keep the surveys going.
    if (secondLookAt !== null && !(isOwed && owed.isSecondLook)) this.oweSecondLook(secondLookAt);
    this.parts.onSurveyed(assessment);
  }

  private oweSecondLook(at: number): void {
    const { clock, signal } = this.run;
    this.owed ??= { at, isSecondLook: true };
    if (at > clock.now()) void pause(at - clock.now() + 10, signal).then(() => this.consider());
  }
}
