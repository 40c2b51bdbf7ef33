import { isBotDown } from '../incidents/fault.js';
import type { Slice } from '../time/logged-run.js';
import { Timeline } from '../time/timeline.js';
import type { ChartPoint, ProbeGroup } from './chart-point.js';
import { Hours, type UptimeDay } from './hours.js';
import { Series } from './series.js';

function addGroup(series: Series, time: number, [probes, measured, sum, max]: ProbeGroup): void {
  if (probes > 0) series.addGroup(time, max, sum, measured);
}

/** What the page draws. The points of a time come before its slices. */
export class Charts {
  readonly timeline = new Timeline();
  readonly latency = new Series();
  readonly loss = new Series();
  readonly hours = new Hours();
  private readonly days = new Map<number, Omit<UptimeDay, 'mainCause'> & { lost: Map<string, number> }>();

  addPoint({ time, failed, latency, loss }: ChartPoint): void {
    addGroup(this.latency, time, latency);
    addGroup(this.loss, time, loss);
    const [cycles, measured, , slowestMs] = latency;
    if (cycles > 0) this.hours.add(time, cycles, failed, measured > 0 ? slowestMs : null);
  }

  addSlice(slice: Slice): void {
    this.timeline.add(slice);
    if (slice.fault) this.hours.addFault(slice.from, slice.to);
    // The bound is for a run's clock that was damaged into centuries.
    for (let from = slice.from, days = 0; from < slice.to && days < 1000; days += 1) {
      const to = Math.min(slice.to, new Date(from).setHours(24, 0, 0, 0));
      this.addToDay(new Date(from).setHours(0, 0, 0, 0), slice, to - from);
      from = to;
    }
  }

  /** No line is drawn across time that nobody watched. */
  finish(): void {
    for (const { kind, to } of this.timeline.result()) {
      if (kind !== 'monitored') continue;
      for (const series of [this.latency, this.loss]) series.add(Math.ceil(to) + 1, null);
    }
  }

  uptime(): UptimeDay[] {
    return [...this.days.values()]
      .sort((a, b) => a.start - b.start)
      .map(({ lost, ...day }) => ({
        ...day,
        mainCause: [...lost].sort(([, a], [, b]) => b - a)[0]?.[0] ?? null,
      }));
  }

  private addToDay(start: number, slice: Slice, ms: number): void {
    const day = this.days.get(start) ?? { start, monitoredMs: 0, downMs: 0, degradedMs: 0, lost: new Map() };
    this.days.set(start, day);
    day.monitoredMs += ms;
    if (isBotDown(slice)) day.downMs += ms;
    else if (slice.fault) day.degradedMs += ms;
    if (slice.fault) day.lost.set(slice.fault.cause, (day.lost.get(slice.fault.cause) ?? 0) + ms);
  }
}
