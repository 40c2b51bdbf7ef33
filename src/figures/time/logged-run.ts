import type { TimeWindow } from '../../log/read/window.js';
import { type Fault, type State, worstState } from '../incidents/fault.js';
import { ClockMap, type Span } from './clock-map.js';
import { type Interval, overlaps } from './overlaps.js';

/** With no record for this long, and for several cycles, files are missing or the host slept unnoticed. */
export const MIN_HOLE_MS = 15 * 60_000;
const HOLE_CYCLES = 5;
/** Edges are dated back, so the latest spells wait before their time is shared out. */
const WAITING_SPELLS = 16;
const WAITING_MS = 3_600_000;
const MAX_WAITING_SPELLS = 200;

/** Monitored time in which nothing changed. The slices of a run do not overlap. */
export type Slice = Span & State & { run: LoggedRun };

export interface RunListener {
  slice(slice: Slice): void;
  /** An incident's own time in the window, also where a worse one stood beside it. */
  faultTime(fault: Fault, ms: number): void;
}

/** The time of one run, or of the part of it that the log still has. All moments are on its own clock. */
export class LoggedRun {
  readonly clock = new ClockMap();
  /** By incident id. */
  readonly faults = new Map<string, Fault & { since: number }>();
  hasCycles = false;
  downSince: number | null = null;
  private lastCycleAt: number | null = null;
  private cycleMs: number | null = null;
  private spells: (Interval & State)[] = [];
  private slicedUntil = -Infinity;

  constructor(
    readonly id: string | null,
    /** Its start is missing, so an outage or an incident may be under way already. */
    readonly isCut: boolean,
    private readonly window: TimeWindow,
    private readonly listener: RunListener,
  ) {}

  addCycle(at: number): void {
    if (this.lastCycleAt !== null) this.cycleMs = at - this.lastCycleAt;
    this.lastCycleAt = at;
    this.hasCycles = true;
  }

  /** Whether a record at this moment follows on from the last one. */
  leadsTo(at: number, isCycle: boolean): boolean {
    if (isCycle && this.lastCycleAt !== null && at < this.lastCycleAt) return false;
    return this.cycleMs === null || at - this.clock.now <= Math.max(MIN_HOLE_MS, HOLE_CYCLES * this.cycleMs);
  }

  endOutage(from: number, to: number): void {
    this.downSince = null;
    this.addSpell({ from, to, isDown: true, fault: null });
  }

  setFault(fault: Fault, at: number): void {
    const previous = this.faults.get(fault.incident.id);
    this.endFault(fault.incident.id, at);
    this.faults.set(fault.incident.id, { ...fault, since: Math.max(at, previous?.since ?? at) });
  }

  endFault(id: string, at: number): void {
    const fault = this.faults.get(id);
    if (!fault) return;
    this.faults.delete(id);
    for (const { ms } of this.clock.spans(fault.since, at, this.window)) this.listener.faultTime(fault, ms);
    this.addSpell({ from: fault.since, to: at, isDown: false, fault });
  }

  /** Hands over all that is still open. */
  end(): void {
    for (const id of [...this.faults.keys()]) this.endFault(id, this.clock.now);
    this.sliceUpTo(this.clock.now);
  }

  /** What is not handed over yet, were the run to end at `now`. */
  openSlices(now = this.clock.now): Slice[] {
    const start = Math.max(this.clock.start, this.slicedUntil);
    const spells = [
      { from: start, to: now, isDown: false, fault: null },
      { from: this.downSince ?? now, to: now, isDown: true, fault: null },
      ...[...this.faults.values()].map((fault) => ({ from: fault.since, to: now, isDown: false, fault })),
      ...this.spells,
    ];
    return overlaps<Interval & State>(spells).flatMap(({ from, to, covering }) => {
      const spans = this.clock.spans(Math.max(from, start), Math.min(to, now), this.window);
      return spans.map((span) => ({ ...span, ...worstState(covering), run: this }));
    });
  }

  private addSpell(spell: Interval & State): void {
    const { spells } = this;
    if (spell.to <= spell.from || spells.push(spell) < 2 * WAITING_SPELLS) return;
    const end = spells.at(-WAITING_SPELLS)?.to ?? 0;
    if (end < this.clock.now - WAITING_MS || spells.length > MAX_WAITING_SPELLS) this.sliceUpTo(end);
  }

  private sliceUpTo(end: number): void {
    for (const slice of this.openSlices(end)) this.listener.slice(slice);
    this.slicedUntil = Math.max(this.slicedUntil, end);
    this.spells = this.spells.filter(({ to }) => to > end);
  }
}
