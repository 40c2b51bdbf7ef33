import { rounded } from '../../base/numbers.js';
import type { ClosedIncident, Incident, Verdict } from '../../diagnosis/verdict.js';
import type { SavedIncident } from '../../figures/open-incidents.js';
import { type HoldLimits, Holds } from './holds.js';
import { causeOf, faultKey, isNewName, isOnTheWayBack, isOutage, worstFirst } from './kinship.js';
import type { SurveyReading } from './reading.js';
import { type SurveyTimes, Suspects } from './suspects.js';

/** After a change of config, a fault that this many surveys in a row could not look for is out of sight. */
const SURVEYS_TO_GIVE_UP = 2;

export type IncidentEvent = 'opened' | 'updated' | 'closed';

/** All that the book needs of the world. */
export interface BookSurroundings {
  clock: { now(): number; toUtc(moment: number): string };
  newId(): string;
  limits(): HoldLimits;
  /** A digest of the settings that decide what is measured. */
  settings(): string;
  save(incidents: SavedIncident[]): void;
  publish(event: IncidentEvent, incident: Incident | ClosedIncident): void;
}

export interface SurveyEdges extends SurveyTimes {
  /** When a fault that is new in this survey began. */
  onset: number;
  /** The same, for a failure of the path. */
  outageOnset: number;
  /** When one that it finds changed or gone did so. */
  change: number;
}

interface Entry {
  incident: Incident;
  /** On this run's clock; earlier runs' share is `carriedMs`. */
  since: number;
  carriedMs: number;
  settings: string | null;
  flaps: number;
  /** `eased`: from down to degraded. `unmeasured`: the config no longer lets it be seen. */
  end: { at: number; kind: 'gone' | 'eased' | 'unmeasured' } | null;
  surveysUnseen: number;
}

/**
 * The open incidents, one for each independent fault. It reads no clock, file or network of its own.
 * A status never falls, so an incident holds its worst verdict: a fault that eases is a new incident.
 * Every change is saved before it is published, so after a kill the next run can say it again.
 */
export class IncidentBook {
  private entries: Entry[] = [];
  private readonly suspects = new Suspects();
  private readonly holds: Holds;

  constructor(private readonly world: BookSurroundings) {
    this.holds = new Holds(() => world.limits());
  }

  /** Worst first. */
  get open(): Incident[] {
    return this.entries.map(({ incident }) => incident).sort(worstFirst);
  }

  /** Open, and not known to be over. */
  get active(): Incident[] {
    return this.entries.filter(({ end }) => !end).map(({ incident }) => incident);
  }

  /** When another survey should settle what the last one left in doubt. */
  get secondLookAt(): number | null {
    const isGivingUp = this.entries.some(({ end, surveysUnseen }) => !end && surveysUnseen > 0);
    return this.suspects.dueAt ?? (isGivingUp ? this.world.clock.now() : null);
  }

  /** Takes over what an earlier run left. */
  resume(saved: SavedIncident[]): void {
    this.entries = saved
      .filter(({ ending }) => !ending)
      .map(({ incident, duration_ms: carriedMs, settings }) => ({
        incident: { ...incident, monitored_ms: 0, resumed: true },
        since: 0,
        carriedMs,
        settings,
        flaps: 0,
        end: null,
        surveysUnseen: 0,
      }));
    for (const incident of this.open) this.world.publish('updated', incident);
    for (const { incident, duration_ms, ending } of saved)
      if (ending) this.world.publish('closed', { ...incident, ...ending, duration_ms, monitored_ms: 0 });
    if (saved.length > 0) this.save();
  }

  observe(reading: SurveyReading, edges: SurveyEdges): void {
    this.suspects.nextSurvey();
    const unseen = new Set(this.entries);
    const news = reading.faults.filter((fault) => {
      const entry = this.entries.find(({ incident }) => faultKey(incident) === faultKey(fault));
      if (entry && unseen.delete(entry)) this.seenAgain(entry, fault, edges.change);
      return !entry;
    });
    for (const fault of news) {
      const former = [...unseen].find(
        ({ incident, end }) =>
          (!end || isOutage(fault)) && isNewName(incident, fault, reading.isGone(incident)),
      );
      if (former) {
        unseen.delete(former);
        this.stillThere(former);
        if (isOnTheWayBack(former.incident, fault)) continue;
        const at = this.suspects.confirm(fault, edges.change, edges, true);
        if (at !== null) this.update(former, fault, at);
      } else {
        const at = this.suspects.confirm(
          fault,
          isOutage(fault) ? edges.outageOnset : edges.onset,
          edges,
          false,
        );
        if (at !== null) this.begin(fault, at);
      }
    }
    for (const entry of unseen) this.notSeen(entry, reading, edges.change);
  }

  /** A cycle that began at `at` failed, so a recovery of the path before that did not hold. */
  relapse(at: number): void {
    for (const entry of this.entries)
      if (entry.end && at >= entry.end.at && isOutage(entry.incident)) entry.end = null;
  }

  /** Closes the incidents that have been over for long enough. True if one leaves a lesser fault behind. */
  closeDue(): boolean {
    const now = this.world.clock.now();
    let hasEased = false;
    for (const entry of this.entries) {
      const { end } = entry;
      if (!end || now - end.at < this.holds.holdMs(entry.flaps)) continue;
      hasEased ||= end.kind === 'eased';
      this.close(entry, end);
    }
    return hasEased;
  }

  /** Also called now and then, so that a kill loses little of the durations. */
  save(...closing: SavedIncident[]): void {
    const entries = this.entries.toSorted((a, b) => worstFirst(a.incident, b.incident));
    this.world.save([...entries.map((entry) => this.toSaved(entry)), ...closing]);
  }

  private begin(fault: Verdict, onset: number): void {
    const { clock } = this.world;
    const key = faultKey(fault);
    const at = Math.max(onset, this.holds.endOfLast(key));
    const incident = {
      incident_id: this.world.newId(),
      ...fault,
      started_at_utc: clock.toUtc(at),
      monitored_ms: at,
    };
    this.entries.push({
      incident,
      since: at,
      carriedMs: 0,
      settings: this.world.settings(),
      flaps: this.holds.flapsOf(key, at),
      end: null,
      surveysUnseen: 0,
    });
    this.save();
    this.world.publish('opened', incident);
  }

  private seenAgain(entry: Entry, fault: Verdict, at: number): void {
    const { incident } = entry;
    if (incident.status === 'down' && fault.status !== 'down') {
      entry.end = { at: entry.end?.at ?? Math.max(at, incident.monitored_ms), kind: 'eased' };
      return;
    }
    this.stillThere(entry);
    if (fault.status !== incident.status) this.update(entry, fault, at);
    // It outlives the outage in which it was first seen, and must not be taken for the next one.
    else if (isOutage(incident) && !isOutage(fault)) entry.incident = { ...incident, ...fault };
  }

  private stillThere(entry: Entry): void {
    Object.assign(entry, { end: null, surveysUnseen: 0, settings: this.world.settings() });
  }

  private update(entry: Entry, fault: Verdict, at: number): void {
    const { incident_id, started_at_utc, monitored_ms: lastEdge } = entry.incident;
    entry.incident = { incident_id, ...fault, started_at_utc, monitored_ms: Math.max(at, lastEdge) };
    this.save();
    this.world.publish('updated', entry.incident);
  }

  private notSeen(entry: Entry, reading: SurveyReading, change: number): void {
    const { incident } = entry;
    const at = Math.max(change, incident.monitored_ms);
    if (reading.isGone(incident)) {
      entry.end = { at: entry.end?.at ?? at, kind: 'gone' };
      return;
    }
    const hasChanged = entry.settings !== this.world.settings() || !causeOf(incident);
    entry.surveysUnseen = hasChanged && reading.hadItsChance(incident) ? entry.surveysUnseen + 1 : 0;
    if (entry.surveysUnseen >= SURVEYS_TO_GIVE_UP) entry.end ??= { at, kind: 'unmeasured' };
  }

  private close(entry: Entry, { at, kind }: NonNullable<Entry['end']>): void {
    const { resumed: _resumed, ...incident } = entry.incident;
    const saved = { ...this.toSaved(entry), incident };
    const ending = {
      ended_at_utc: this.world.clock.toUtc(at),
      ...(kind === 'unmeasured' ? { unmeasured: true as const } : {}),
    };
    this.entries = this.entries.filter((other) => other !== entry);
    this.holds.closed(faultKey(incident), at, entry.flaps);
    // Were it resumed as open after its closing alert, a new outage could pass as this one, in silence.
    this.save({ ...saved, ending });
    this.world.publish('closed', {
      ...incident,
      ...ending,
      monitored_ms: at,
      duration_ms: saved.duration_ms,
    });
    this.save();
  }

  private toSaved({ incident, since, carriedMs, end, settings }: Entry): SavedIncident {
    const durationMs = carriedMs + (end?.at ?? this.world.clock.now()) - since;
    return { incident, duration_ms: rounded(durationMs), settings };
  }
}
