export interface Hour {
  cycles: number;
  failed: number;
  /** Time in incidents, which a degraded one spends with no failed cycle. */
  lostMs: number;
  slowestMs: number | null;
}

export interface Day {
  /** Local midnight, in epoch milliseconds. */
  start: number;
  hours: (Hour | null)[];
}

/** A local day on which something was monitored. */
export interface UptimeDay {
  /** Local midnight, in epoch milliseconds. */
  start: number;
  monitoredMs: number;
  /** The path failed, or an incident was `down`. */
  downMs: number;
  /** The bot worked, with a `degraded` incident open. */
  degradedMs: number;
  /** The cause that took the most time that day. */
  mainCause: string | null;
}

export const MAX_DAYS = 92;
export const HOUR_MS = 3_600_000;
/** In every time zone, a quarter of a UTC hour lies within one local hour. */
export const QUARTER_HOUR_MS = HOUR_MS / 4;

/** Cycles by local day and hour, for the latest days. A fault that keeps hours shows as a column. */
export class Hours {
  private readonly days = new Map<number, Day>();
  private last: { quarter: number; hour: Hour } | null = null;

  add(time: number, cycles: number, failed: number, slowestMs: number | null): void {
    const hour = this.hourAt(time);
    hour.cycles += cycles;
    hour.failed += failed;
    if (slowestMs !== null) hour.slowestMs = Math.max(hour.slowestMs ?? 0, slowestMs);
  }

  /** Comes after the cycles of that time. */
  addFault(from: number, to: number): void {
    for (const { start, hours } of this.days.values()) {
      if (to < start || from > start + 26 * HOUR_MS) continue;
      const startOf = (hourOfDay: number) => new Date(start).setHours(hourOfDay);
      // Two hours to spare, for the days on which clocks change.
      const last = Math.min(23, (to - start) / HOUR_MS + 2);
      for (let index = Math.max(0, Math.floor((from - start) / HOUR_MS) - 2); index <= last; index += 1) {
        const hour = hours[index];
        if (hour)
          hour.lostMs += Math.max(0, Math.min(to, startOf(index + 1)) - Math.max(from, startOf(index)));
      }
    }
  }

  result(): Day[] {
    return [...this.days.values()].sort((a, b) => a.start - b.start);
  }

  private hourAt(time: number): Hour {
    const quarter = Math.floor(time / QUARTER_HOUR_MS);
    if (this.last?.quarter === quarter) return this.last.hour;
    const date = new Date(time);
    const hourOfDay = date.getHours();
    const { hours } = this.dayAt(date.setHours(0, 0, 0, 0));
    const hour = hours[hourOfDay] ?? { cycles: 0, failed: 0, lostMs: 0, slowestMs: null };
    hours[hourOfDay] = hour;
    this.last = { quarter, hour };
    return hour;
  }

  private dayAt(start: number): Day {
    const known = this.days.get(start);
    if (known) return known;
    const day = { start, hours: Array.from({ length: 24 }, () => null) };
    this.days.set(start, day);
    if (this.days.size > MAX_DAYS) this.days.delete(Math.min(...this.days.keys()));
    return day;
  }
}
