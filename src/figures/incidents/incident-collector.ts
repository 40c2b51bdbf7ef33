import type { TimeWindow } from '../../log/read/window.js';
import type { Milestone } from '../milestone.js';
import type { Change } from '../model.js';
import type { Fault, IncidentMark } from './fault.js';
import { IncidentStory } from './incident-story.js';

export const MAX_INCIDENTS = 5000;
/** A change this near to an incident is listed with it. A default traceroute comes every 5 minutes. */
export const AROUND_MS = 10 * 60_000;
const MAX_RECENT = 100;
const MAX_CHANGES_BEFORE = 5;

export const longestFirst = (a: IncidentStory, b: IncidentStory) => b.lostMs - a.lostMs;

const endOf = ({ endedAt, lastRecordAt }: IncidentStory) => endedAt ?? lastRecordAt;

const isSameFault = (a: IncidentStory, b: IncidentStory) =>
  a.runId !== b.runId && a.cause === b.cause && a.startedAt <= endOf(b) && b.startedAt <= endOf(a);

/** The incidents of the period in order, each with the changes and repairs around it. */
export class IncidentCollector {
  /** Incidents that a second worker saw too, and that are listed once. */
  doubles = 0;
  private readonly stories = new Map<IncidentMark, IncidentStory>();
  /** Those last heard of, the latest last. */
  private readonly recent = new Set<IncidentStory>();
  // An incident is announced after its survey, when the change that led to it has gone by.
  private readonly recentChanges: { time: number; change: Change }[] = [];

  constructor(private readonly window: TimeWindow) {}

  addRecord(mark: IncidentMark, milestone: Milestone): void {
    const known = this.stories.get(mark);
    const incident = known ?? new IncidentStory(mark, milestone);
    incident.addRecord(milestone, this.window.until);
    this.recent.delete(incident);
    this.recent.add(incident);
    if (known) return;
    this.stories.set(mark, incident);
    for (const { time, change } of this.recentChanges) {
      if (time >= incident.startedAt - AROUND_MS) incident.addChange(change);
    }
    const [oldest] = this.recent;
    if (oldest && this.recent.size > MAX_RECENT) this.recent.delete(oldest);
    if (this.stories.size > MAX_INCIDENTS * 1.25) this.keepLongest();
  }

  addTime(fault: Fault, ms: number): void {
    this.stories.get(fault.incident)?.addTime(fault, ms);
  }

  addChange(time: number, change: Change): void {
    if (time < this.window.since - AROUND_MS || time >= this.window.until + AROUND_MS) return;
    if (this.recentChanges.push({ time, change }) > MAX_CHANGES_BEFORE) this.recentChanges.shift();
    for (const incident of this.recent) {
      if (time >= incident.startedAt - AROUND_MS && time <= endOf(incident) + AROUND_MS)
        incident.addChange(change);
    }
  }

  addRepair(milestone: Milestone): void {
    const isIts = ({ mark }: IncidentStory) => mark.id === milestone.details.incident_id;
    [...this.recent].findLast(isIts)?.addRepair(milestone);
  }

  /** For runs that watched at the same time. Of one fault, the account of the run that ended last stays. */
  dropDoubles(runIds: Set<string | undefined>): void {
    const kept: IncidentStory[] = [];
    for (const incident of [...this.stories.values()].reverse()) {
      if (!runIds.has(incident.runId) || !incident.mark.inWindow) continue;
      if (kept.some((other) => isSameFault(incident, other))) {
        this.stories.delete(incident.mark);
        this.doubles += 1;
      } else kept.push(incident);
    }
    for (const incident of kept.sort((a, b) => a.startedAt - b.startedAt)) {
      this.stories.delete(incident.mark);
      this.stories.set(incident.mark, incident);
    }
  }

  /** In the order in which they opened, whatever the wall clock did. No more records may follow. */
  result(): IncidentStory[] {
    for (const { mark } of this.stories.values()) if (!mark.inWindow) this.stories.delete(mark);
    this.keepLongest();
    return [...this.stories.values()];
  }

  /** A recent one that is not closed stays too. */
  private keepLongest(): void {
    const weight = (incident: IncidentStory) =>
      this.recent.has(incident) && !incident.mark.closed ? 2 : Number(incident.mark.inWindow);
    const ranked = [...this.stories.values()].sort((a, b) => weight(b) - weight(a) || longestFirst(a, b));
    for (const { mark } of ranked.slice(MAX_INCIDENTS)) this.stories.delete(mark);
  }
}
