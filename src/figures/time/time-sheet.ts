import { asAmount, asFields, asList, asText, type Fields } from '../../base/fields.js';
import { isWithin, type TimeWindow } from '../../log/read/window.js';
import {
  type Fault,
  type IncidentMark,
  isBotDown,
  readFault,
  worstFirst,
  worstState,
} from '../incidents/fault.js';
import { IncidentMarks } from '../incidents/incident-marks.js';
import { LoggedRun, type RunListener, type Slice } from './logged-run.js';
import { overlaps } from './overlaps.js';

export interface TimedRecord {
  event: string;
  details: Fields;
  run_id?: string | null;
}

export interface TimeListener extends RunListener {
  /** The record being added tells of this incident. */
  incident(incident: IncidentMark): void;
}

export interface TimeTotals {
  monitoredMs: number;
  downtimeMs: number;
  botDowntimeMs: number;
  lostByCause: Map<string, number>;
  incidents: number;
}

/** Their `monitored_ms` is that of an earlier moment, so it does not tell how the two clocks stand. */
export const EDGE_EVENTS = new Set([
  'connectivity_drop',
  'recovery_detected',
  'incident_opened',
  'incident_updated',
  'incident_closed',
]);
/** Their `monitored_ms` and their timestamp are the same moment. */
export const CLOCK_EVENTS = new Set(['worker_start', 'active_cycle_result', 'host_suspended', 'worker_stop']);

const MAX_OPEN_INCIDENTS = 64;

/** The incidents that a cycle says are open; null if it does not say. */
export function incidentsOfCycle(cycle: Fields): Fields[] | null {
  if (Array.isArray(cycle.open_incidents))
    return asList(cycle.open_incidents).slice(0, MAX_OPEN_INCIDENTS).map(asFields);
  if (cycle.incident_id === null) return [];
  const status = cycle.outcome === 'failed' ? 'down' : 'degraded';
  return asText(cycle.incident_id) ? [{ incident_id: cycle.incident_id, cause: cycle.cause, status }] : null;
}

function addSlice(totals: TimeTotals, slice: Slice): void {
  const { ms, fault } = slice;
  totals.monitoredMs += ms;
  if (slice.isDown) totals.downtimeMs += ms;
  if (isBotDown(slice)) totals.botDowntimeMs += ms;
  if (fault) totals.lostByCause.set(fault.cause, (totals.lostByCause.get(fault.cause) ?? 0) + ms);
}

/** Where the time went in a window, over any number of runs. Each moment counts once, for its worst fault. */
export class TimeSheet {
  runs = 0;
  private readonly booked: TimeTotals = {
    monitoredMs: 0,
    downtimeMs: 0,
    botDowntimeMs: 0,
    lostByCause: new Map(),
    incidents: 0,
  };
  private run: LoggedRun | null = null;
  private countedRun: LoggedRun | null = null;
  private readonly marks = new IncidentMarks((id) => this.run?.faults.has(id) ?? false);
  /** The run's cycles name one incident at most, as in a log from before there could be several. */
  private hasOneSlot = false;
  /** The last cycle, if it was healthy in an outage; and if it left out open incidents, by their id. */
  private upAt: number | null = null;
  private leftOut = new Map<string, { at: number; time: number }>();
  private heldSlices: Slice[] | null = null;

  constructor(
    private readonly window: TimeWindow,
    private readonly listener?: TimeListener,
  ) {}

  get faults(): Fault[] {
    return [...(this.run?.faults.values() ?? [])].sort(worstFirst);
  }

  add(record: TimedRecord, time: number): void {
    const { event, details } = record;
    const isEdge = EDGE_EVENTS.has(event);
    const at = asAmount(details.monitored_ms) ?? (event === 'worker_start' ? 0 : null);
    if (at === null || !(isEdge || CLOCK_EVENTS.has(event))) return;
    const run = this.runFor(record, at);
    if (isEdge) run.clock.reach(at, time);
    else run.clock.mark(at, time);

    if (event === 'active_cycle_result') this.addCycle(run, details, at, time);
    else if (event === 'connectivity_drop') run.downSince = at;
    else if (event === 'recovery_detected') {
      const downtimeMs = asAmount(details.downtime_ms);
      run.endOutage(downtimeMs === null ? (run.downSince ?? at) : at - downtimeMs, at);
    } else if (event === 'incident_opened' || event === 'incident_updated') {
      const incident = this.addFault(run, details, at);
      // Others count only by their time: an incident's closing record comes well after its end.
      if (isWithin(this.window, time)) this.count(incident);
    } else if (event === 'incident_closed') this.closeIncident(run, details, at);
  }

  /** Books what is still open. The next record starts a new run. */
  endRun(): void {
    this.run?.end();
    this.run = null;
    this.hasOneSlot = false;
    this.upAt = null;
    this.leftOut.clear();
  }

  /** For runs that watched at the same time, and that `addRuns` adds one after the other. */
  sideBySide(addRuns: () => void): void {
    this.endRun();
    const held: Slice[] = [];
    this.heldSlices = held;
    addRuns();
    this.endRun();
    this.heldSlices = null;
    for (const { from, to, covering } of overlaps(held)) {
      const [first] = covering;
      if (first) this.book({ from, to, ms: to - from, run: first.run, ...worstState(covering) });
    }
  }

  /** As if the current run ended at `now` on its clock. */
  totals(now?: number): TimeTotals {
    const totals = { ...this.booked, lostByCause: new Map(this.booked.lostByCause) };
    for (const slice of this.run?.openSlices(now) ?? []) addSlice(totals, slice);
    return totals;
  }

  private runFor({ event, details, run_id: id = null }: TimedRecord, at: number): LoggedRun {
    const { run } = this;
    const isStart = event === 'worker_start';
    if (run && !isStart && run.id === id) {
      // The condenser left out cycles like this one, up to that moment.
      const skippedTo = asAmount(details.skipped_to_ms);
      if (skippedTo !== null) run.addCycle(skippedTo);
      if (skippedTo !== null || event === 'worker_stop' || run.leadsTo(at, event === 'active_cycle_result'))
        return run;
    }
    this.endRun();
    this.run = new LoggedRun(id, !isStart, this.window, {
      slice: (slice) => {
        this.countRun(slice.run);
        if (this.heldSlices) this.heldSlices.push(slice);
        else this.book(slice);
      },
      faultTime: (fault, ms) => {
        this.count(fault.incident);
        this.listener?.faultTime(fault, ms);
      },
    });
    return this.run;
  }

  private book(slice: Slice): void {
    addSlice(this.booked, slice);
    this.listener?.slice(slice);
  }

  private countRun(run: LoggedRun): void {
    const last = this.countedRun;
    if (!last || (last !== run && (!run.isCut || run.id !== last.id))) this.runs += 1;
    this.countedRun = run;
  }

  private count(incident: IncidentMark): void {
    if (!incident.inWindow) this.booked.incidents += 1;
    incident.inWindow = true;
  }

  /** Each cycle repeats the state, which makes up for edges that were rotated away or torn. */
  private addCycle(run: LoggedRun, cycle: Fields, at: number, time: number): void {
    const since = run.isCut && !run.hasCycles ? run.clock.start : at;
    const failed = cycle.outcome === 'failed';
    const listed = incidentsOfCycle(cycle);
    run.addCycle(at);
    this.hasOneSlot = !Array.isArray(cycle.open_incidents);

    if (failed) run.downSince ??= since;
    // An edge may be written just after its cycle, so only a second such cycle proves it lost.
    if (!failed && run.downSince !== null && this.upAt !== null) run.endOutage(run.downSince, this.upAt);
    this.upAt = !failed && run.downSince !== null ? at : null;

    for (const open of listed ?? []) {
      const id = asText(open.incident_id);
      if (id && !run.faults.has(id) && !this.marks.isClosed(id)) this.addFault(run, open, since);
    }
    const earlier = this.leftOut;
    this.leftOut = new Map();
    for (const [id, { incident }] of [...run.faults]) {
      const first = earlier.get(id);
      if (!listed || listed.some((open) => open.incident_id === id)) this.listener?.incident(incident);
      else if (!first) this.leftOut.set(id, { at, time });
      else {
        incident.impliedEnd = first.time;
        this.closeIncident(run, { incident_id: id }, first.at);
      }
    }
  }

  private addFault(run: LoggedRun, details: Fields, at: number): IncidentMark {
    const incident = this.marks.open(this.marks.idIn(details));
    if (this.hasOneSlot || run.faults.size >= MAX_OPEN_INCIDENTS) {
      for (const id of [...run.faults.keys()]) if (id !== incident.id) run.endFault(id, at);
    }
    run.setFault(readFault(incident, details), at);
    this.listener?.incident(incident);
    return incident;
  }

  private closeIncident(run: LoggedRun, details: Fields, at: number): void {
    const id = this.marks.idIn(details);
    // After a kill, the next run may write a closing again.
    if (this.marks.isClosed(id)) return;
    if (!run.faults.has(id) && run.isCut && !run.hasCycles) this.addFault(run, details, run.clock.start);
    const incident = this.marks.open(id);
    run.endFault(id, at);
    incident.closed = true;
    this.listener?.incident(incident);
  }
}
