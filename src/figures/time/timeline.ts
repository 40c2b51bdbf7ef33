import type { LoggedRun, Slice } from './logged-run.js';

const MAX_BANDS = 3000;
const TOUCHING_MS = 0.01;

export interface Band {
  from: number;
  to: number;
  /** A run was watching; `getMe` failed; or the time is put down to a cause. */
  kind: 'monitored' | 'down' | 'fault';
  cause: string | null;
}

/** What was so when. Past its limit it closes the smallest gaps between like bands, and so drops none. */
export class Timeline {
  private bands: Band[] = [];
  private readonly latest = new Map<Band['kind'], Band>();
  private limit = MAX_BANDS;
  private closedGapMs = 500;
  private lastWatch: { to: number; run: LoggedRun } | null = null;
  /** When monitoring began and ended. */
  extent: { from: number; to: number } | null = null;
  monitoredMs = 0;
  betweenRunsMs = 0;
  /** The host slept, or its clock was set forward. */
  withinRunsMs = 0;

  add(slice: Slice): void {
    this.addWatch(slice);
    this.extend(slice, 'monitored', null);
    if (slice.isDown) this.extend(slice, 'down', null);
    if (slice.fault) this.extend(slice, 'fault', slice.fault.cause);
  }

  result(): Band[] {
    return this.bands;
  }

  private extend({ from, to }: Slice, kind: Band['kind'], cause: string | null): void {
    const last = this.latest.get(kind);
    if (last?.cause === cause && Math.abs(from - last.to) < TOUCHING_MS) {
      last.to = to;
      return;
    }
    const band = { from, to, kind, cause };
    this.latest.set(kind, band);
    if (this.bands.push(band) > this.limit) this.thin();
  }

  private addWatch({ from, to, ms, run }: Slice): void {
    const { lastWatch: last, extent } = this;
    const gap = last ? Math.max(0, from - last.to) : 0;
    if (last?.run === run) this.withinRunsMs += gap;
    else this.betweenRunsMs += gap;
    this.monitoredMs += ms;
    this.lastWatch = { to, run };
    this.extent = { from: Math.min(from, extent?.from ?? from), to: Math.max(to, extent?.to ?? to) };
  }

  private thin(): void {
    this.latest.clear();
    this.bands.sort((a, b) => a.from - b.from);
    while (this.bands.length > MAX_BANDS * 0.75 && this.closedGapMs < 1e15) {
      this.closedGapMs *= 2;
      const latest = new Map<string, Band>();
      this.bands = this.bands.filter((band) => {
        const label = `${band.kind} ${band.cause}`;
        const before = latest.get(label);
        const joins = before !== undefined && band.from - before.to <= this.closedGapMs;
        if (joins) before.to = Math.max(before.to, band.to);
        else latest.set(label, band);
        return !joins;
      });
    }
    // Start low again next time: the smallest gap that is enough loses the least.
    this.closedGapMs = Math.max(500, this.closedGapMs / 4);
    this.limit = Math.max(MAX_BANDS, this.bands.length * 1.25);
  }
}
