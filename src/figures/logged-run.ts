import type { TimeWindow } from '../log/read/window.js';
import { ClockMap, type Span } from './clock-map.js';

/** With no record for this long, and for several cycles, files are missing or the host slept unnoticed. */
const MIN_HOLE_MS = 15 * 60_000;
const HOLE_CYCLES = 5;

/** One for each incident, shared by all runs that saw it. */
export interface IncidentMark {
  id: string;
  closed: boolean;
  inWindow: boolean;
}

export interface Fault {
  incident: IncidentMark;
  cause: string;
  status: 'degraded' | 'down';
}

/** A span in which a run was watching, in which `getMe` failed, or that is put down to a cause. */
export type Stretch = Span & { run: LoggedRun } & (
    | { kind: 'monitored' | 'down' }
    | { kind: 'fault'; fault: Fault }
  );

/** The time of one run, or of the part of it that the log still has. All moments are on its own clock. */
export class LoggedRun {
  readonly clock = new ClockMap();
  cycles = 0;
  fault: (Fault & { since: number }) | null = null;
  downSince: number | null = null;
  private lastCycleAt: number | null = null;
  private cycleMs: number | null = null;

  constructor(
    readonly id: string | null,
    /** Its start is missing, so an outage or an incident may be under way already. */
    readonly isCut: boolean,
    private readonly window: TimeWindow,
    private readonly book: (stretch: Stretch) => void,
  ) {}

  addCycle(at: number): void {
    if (this.lastCycleAt !== null) this.cycleMs = at - this.lastCycleAt;
    this.lastCycleAt = at;
    this.cycles += 1;
  }

  /** Whether a record at this moment follows on from the last one. */
  leadsTo(at: number, isCycle: boolean): boolean {
    if (isCycle && this.lastCycleAt !== null && at < this.lastCycleAt) return false;
    return this.cycleMs === null || at - this.clock.now <= Math.max(MIN_HOLE_MS, HOLE_CYCLES * this.cycleMs);
  }

  endOutage(from: number, to: number): void {
    this.downSince = null;
    this.stretches({ kind: 'down' }, from, to).forEach(this.book);
  }

  changeFault(fault: Fault | null, at: number): void {
    const previous = this.fault;
    if (previous) this.stretches({ kind: 'fault', fault: previous }, previous.since, at).forEach(this.book);
    this.fault = fault && { ...fault, since: Math.max(at, previous?.since ?? at) };
  }

  /** What is not booked yet, were the run to end at `now`. */
  openStretches(now = this.clock.now): Stretch[] {
    const { fault, downSince } = this;
    return [
      ...this.stretches({ kind: 'monitored' }, this.clock.start, now),
      ...(downSince === null ? [] : this.stretches({ kind: 'down' }, downSince, now)),
      ...(fault ? this.stretches({ kind: 'fault', fault }, fault.since, now) : []),
    ];
  }

  private stretches(
    label: { kind: 'monitored' | 'down' } | { kind: 'fault'; fault: Fault },
    from: number,
    to: number,
  ): Stretch[] {
    return this.clock.spans(from, to, this.window).map((span) => ({ ...span, ...label, run: this }));
  }
}
