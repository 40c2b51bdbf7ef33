import { asText, asTime } from '../../base/fields.js';
import type { Entry } from '../../log/read/entry.js';
import type { TimeWindow } from '../../log/read/window.js';
import { incidentsOfCycle } from '../time/time-sheet.js';
import { AROUND_MS, longestFirst } from './incident-collector.js';
import type { IncidentStory } from './incident-story.js';

const MAX_WITH_SAMPLES = 20;
const MAX_FAILURE_SAMPLES = 3;
const MAX_SAMPLE_LENGTH = 32 * 1024;
const MAX_RECENT_FAILURES = 100;

export interface FailureSample {
  time: number;
  /** Of its kind of problem. */
  key: number;
  line: string;
}

/** The longest incidents show a few whole records in the Markdown bundle. */
export const withSamples = (stories: IncidentStory[]) =>
  stories.toSorted(longestFirst).slice(0, MAX_WITH_SAMPLES);

/** Whole lines: an incident's first failure of each kind, and its last verdict. */
export class Samples {
  private readonly failures: FailureSample[] = [];
  private verdict = '';
  lastHeardAt: number;

  /** `from` is where the incident or the period begins. */
  constructor(readonly from: number) {
    this.lastHeardAt = from;
  }

  get hasEnough(): boolean {
    return this.failures.length >= MAX_FAILURE_SAMPLES;
  }

  addFailure(failure: FailureSample): void {
    const { failures, from } = this;
    const isWanted =
      failure.time >= from &&
      failure.time < from + AROUND_MS &&
      !this.hasEnough &&
      failure.line.length <= MAX_SAMPLE_LENGTH &&
      failures.every(({ key }) => key !== failure.key);
    if (isWanted) failures.push(failure);
  }

  setVerdict(line: string): void {
    this.verdict = line.length <= MAX_SAMPLE_LENGTH ? line : '';
  }

  lines({ lastRecordAt }: IncidentStory): string[] {
    const failures = this.failures.filter(({ time }) => time <= lastRecordAt);
    return [...failures.map(({ line }) => line), this.verdict].filter((line) => line !== '');
  }
}

/** Picks samples as the log goes by, for the incidents that look longest. A pipe cannot be read again. */
export class SampleCollector {
  readonly byIncident = new Map<string, Samples>();
  // An incident is announced after its survey, when its first failures have long gone by.
  private readonly recentFailures: FailureSample[] = [];

  constructor(private readonly window: TimeWindow) {}

  addFailure(failure: FailureSample): void {
    if (this.recentFailures.push(failure) > MAX_RECENT_FAILURES) this.recentFailures.shift();
    for (const samples of this.byIncident.values()) samples.addFailure(failure);
  }

  addRecord({ event, details, time, line }: Entry): void {
    if (time >= this.window.until) return;
    if (event === 'active_cycle_result') {
      for (const { incident_id } of incidentsOfCycle(details) ?? []) this.hearOf(incident_id, time, time);
    } else if (event.startsWith('incident_')) {
      const start = asTime(details.first_failure_utc) ?? asTime(details.started_at_utc) ?? time;
      this.hearOf(details.incident_id, Math.min(start, time), time).setVerdict(line);
    }
  }

  private hearOf(incidentId: unknown, start: number, time: number): Samples {
    const id = asText(incidentId) ?? '';
    let samples = this.byIncident.get(id);
    if (!samples) {
      if (this.byIncident.size >= 4 * MAX_WITH_SAMPLES) this.forgetShortest();
      samples = new Samples(Math.max(start, this.window.since));
      for (const failure of this.recentFailures) samples.addFailure(failure);
      this.byIncident.set(id, samples);
    }
    samples.lastHeardAt = time;
    return samples;
  }

  /** The latest few may still grow. */
  private forgetShortest(): void {
    const lengthOf = ({ from, lastHeardAt }: Samples) => lastHeardAt - from;
    const older = [...this.byIncident]
      .sort(([, a], [, b]) => b.lastHeardAt - a.lastHeardAt)
      .slice(MAX_WITH_SAMPLES / 2);
    for (const [id] of older
      .sort(([, a], [, b]) => lengthOf(b) - lengthOf(a) || a.from - b.from)
      .slice(2 * MAX_WITH_SAMPLES))
      this.byIncident.delete(id);
  }
}
