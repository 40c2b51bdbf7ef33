import { asAmount, asText, type Fields } from '../base/fields.js';
import { isWithin, type TimeWindow } from '../log/read/window.js';
import { type Fault, type IncidentMark, LoggedRun, type Stretch } from './logged-run.js';

export interface TimedRecord {
  event: string;
  details: Fields;
  run_id?: string | null;
}

export interface TimeListener {
  stretch(stretch: Stretch): void;
  /** The record being added tells of this incident. */
  incident(incident: IncidentMark): void;
}

export interface TimeTotals {
  monitoredMs: number;
  downtimeMs: number;
  lostByCause: Map<string, number>;
  incidents: number;
}

/** Their `monitored_ms` is that of an earlier moment, so it does not tell how the two clocks stand. */
const EDGE_EVENTS = /^(connectivity_drop|recovery_detected|incident_\w+)$/;

function addStretch(totals: TimeTotals, stretch: Stretch): void {
  if (stretch.kind === 'fault') {
    const { cause } = stretch.fault;
    totals.lostByCause.set(cause, (totals.lostByCause.get(cause) ?? 0) + stretch.ms);
  } else totals[stretch.kind === 'down' ? 'downtimeMs' : 'monitoredMs'] += stretch.ms;
}

/** Where the time went: monitored, down, and lost to each cause, over any number of runs, in a window. */
export class TimeSheet {
  private readonly booked: TimeTotals = {
    monitoredMs: 0,
    downtimeMs: 0,
    lostByCause: new Map(),
    incidents: 0,
  };
  private run: LoggedRun | null = null;
  private incident: IncidentMark | null = null;
  /** The last cycle, if it was healthy while an outage or an incident was still open. */
  private unexplained: { up: number | null; clear: number | null } = { up: null, clear: null };

  constructor(
    private readonly window: TimeWindow,
    private readonly listener?: TimeListener,
  ) {}

  get fault(): Fault | null {
    return this.run?.fault ?? null;
  }

  add(record: TimedRecord, time: number): void {
    const { event, details } = record;
    const at = asAmount(details.monitored_ms) ?? (event === 'worker_start' ? 0 : null);
    if (at === null) return;
    const run = this.runFor(record, at);
    if (EDGE_EVENTS.test(event)) run.clock.reach(at, time);
    else run.clock.mark(at, time);

    if (event === 'active_cycle_result') this.addCycle(run, details, at);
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
    for (const stretch of this.run?.openStretches() ?? []) this.book(stretch);
    this.run = null;
    this.unexplained = { up: null, clear: null };
  }

  /** As if the current run ended at `now` on its clock. */
  totals(now?: number): TimeTotals {
    const totals = { ...this.booked, lostByCause: new Map(this.booked.lostByCause) };
    for (const stretch of this.run?.openStretches(now) ?? []) addStretch(totals, stretch);
    return totals;
  }

  private runFor({ event, run_id: id = null }: TimedRecord, at: number): LoggedRun {
    const { run } = this;
    const isStart = event === 'worker_start';
    if (run && !isStart && run.id === id) {
      if (event === 'worker_stop' || run.leadsTo(at, event === 'active_cycle_result')) return run;
    }
    this.endRun();
    this.run = new LoggedRun(id, !isStart, this.window, (stretch) => this.book(stretch));
    return this.run;
  }

  private book(stretch: Stretch): void {
    addStretch(this.booked, stretch);
    if (stretch.kind === 'fault') this.count(stretch.fault.incident);
    this.listener?.stretch(stretch);
  }

  private count(incident: IncidentMark): void {
    if (!incident.inWindow) this.booked.incidents += 1;
    incident.inWindow = true;
  }

  /** Each cycle repeats the state, which makes up for edges that were rotated away or torn. */
  private addCycle(run: LoggedRun, cycle: Fields, at: number): void {
    const since = run.isCut && run.cycles === 0 ? run.clock.start : at;
    const failed = cycle.outcome === 'failed';
    const id = asText(cycle.incident_id);
    const isClear = cycle.incident_id === null;
    const { up, clear } = this.unexplained;
    run.addCycle(at);

    if (failed && run.isCut) run.downSince ??= since;
    // An edge may be written just after its cycle, so only a second healthy cycle proves it lost.
    if (!failed && run.downSince !== null && up !== null) run.endOutage(run.downSince, up);
    if (isClear && run.fault && clear !== null) this.closeIncident(run, {}, clear);

    const isOver = this.incident?.closed && this.incident.id === id;
    if (id && run.fault?.incident.id !== id && !isOver) {
      this.addFault(run, { ...cycle, status: failed ? 'down' : 'degraded' }, since);
    } else if (!isClear && run.fault) this.listener?.incident(run.fault.incident);
    this.unexplained = {
      up: !failed && run.downSince !== null ? at : null,
      clear: isClear && run.fault ? at : null,
    };
  }

  private addFault(run: LoggedRun, details: Fields, at: number): IncidentMark {
    const incident = this.markFor(run, details, at);
    const status = details.status === 'down' ? 'down' : 'degraded';
    run.changeFault({ incident, cause: asText(details.cause) ?? 'unknown', status }, at);
    this.listener?.incident(incident);
    return incident;
  }

  private closeIncident(run: LoggedRun, details: Fields, at: number): void {
    if (!run.fault && run.isCut && run.cycles === 0) this.addFault(run, details, run.clock.start);
    const incident = this.markFor(run, details, at);
    run.changeFault(null, at);
    incident.closed = true;
    this.listener?.incident(incident);
  }

  private markFor(run: LoggedRun, details: Fields, at: number): IncidentMark {
    const id = asText(details.incident_id) ?? this.incident?.id ?? 'unnamed';
    if (this.incident?.id === id && !this.incident.closed) return this.incident;
    run.changeFault(null, at);
    this.incident = { id, closed: false, inWindow: false };
    return this.incident;
  }
}
