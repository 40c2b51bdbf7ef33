import type { Entry } from '../log/read/entry.js';
import type { TimeWindow } from '../log/read/window.js';
import { IncidentStory } from './incident-story.js';
import type { Fault, IncidentMark } from './logged-run.js';
import type { Change } from './model.js';

export const MAX_INCIDENTS = 5000;
/** A change this near to an incident is listed with it. A default traceroute comes every 5 minutes. */
export const AROUND_MS = 10 * 60_000;
/** The longest incidents keep a few whole records, for the Markdown bundle. */
const MAX_WITH_SAMPLES = 20;
const MAX_RECENT = 12;
const MAX_CHANGES_BEFORE = 5;

const longestFirst = (a: IncidentStory, b: IncidentStory) => b.lostMs - a.lostMs;

function remember<Item>(recent: Item[], item: Item, limit: number): void {
  if (recent.push(item) > limit) recent.shift();
}

/** The incidents of the period in order, each with the changes and failures around it. */
export class IncidentCollector {
  private listed: IncidentStory[] = [];
  private withSamples: IncidentStory[] = [];
  private current: IncidentStory | null = null;
  // An incident is announced after its survey, when its first failures have long gone by.
  private readonly recentChanges: { time: number; change: Change }[] = [];
  private readonly recentFailures: { time: number; kind: string; line: string }[] = [];

  constructor(private readonly window: TimeWindow) {}

  addRecord(mark: IncidentMark, entry: Entry): void {
    const known = this.current?.mark === mark ? this.current : null;
    const incident = known ?? new IncidentStory(mark, entry);
    incident.addRecord(entry, this.window.until);
    if (known) return;
    this.finish();
    this.current = incident;
    for (const { time, change } of this.recentChanges) {
      if (time >= incident.startedAt - AROUND_MS) incident.addChange(change);
    }
    for (const { time, kind, line } of this.recentFailures) {
      if (time >= incident.firstRecordAt) incident.addSample(kind, line);
    }
  }

  addTime(fault: Fault, ms: number): void {
    if (this.current?.mark === fault.incident) this.current.addTime(fault, ms);
  }

  addChange(time: number, change: Change): void {
    remember(this.recentChanges, { time, change }, MAX_CHANGES_BEFORE);
    for (const incident of [...this.listed.slice(-MAX_RECENT), ...(this.current ? [this.current] : [])]) {
      if (time <= (incident.endedAt ?? incident.lastRecordAt) + AROUND_MS) incident.addChange(change);
    }
  }

  addFailure(kind: string, { time, line }: Entry): void {
    remember(this.recentFailures, { time, kind, line }, MAX_RECENT);
    if (this.current && !this.current.mark.closed) this.current.addSample(kind, line);
  }

  /** The id of the incident that no record has closed yet. */
  get openId(): string | null {
    return this.current && !this.current.mark.closed ? this.current.mark.id : null;
  }

  /** No more is to come of the current incident. */
  finish(): void {
    const incident = this.current;
    this.current = null;
    if (!incident?.mark.inWindow) return;
    this.listed.push(incident);
    this.withSamples = [...this.withSamples, incident].sort(longestFirst);
    for (const shorter of this.withSamples.splice(MAX_WITH_SAMPLES)) shorter.samples = null;
    if (this.listed.length > MAX_INCIDENTS * 1.25) this.keepLongest();
  }

  result(): IncidentStory[] {
    this.keepLongest();
    return this.listed;
  }

  /** The latest stays too, as it may still be open. */
  private keepLongest(): void {
    const longest = this.listed.slice(0, -1).sort(longestFirst);
    const dropped = new Set(longest.slice(MAX_INCIDENTS - 1));
    this.listed = this.listed.filter((incident) => !dropped.has(incident));
  }
}
