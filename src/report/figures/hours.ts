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

export const MAX_DAYS = 92;
const LONGEST_DAY_MS = 25 * 3_600_000;

/** Cycles by local day and hour, for the latest days. A fault that keeps hours shows as a column. */
export class Hours {
  private readonly days = new Map<number, Day>();

  add(time: number, failed: boolean, latencyMs: number | null): void {
    const date = new Date(time);
    const hourOfDay = date.getHours();
    const { hours } = this.dayAt(date.setHours(0, 0, 0, 0));
    const hour = hours[hourOfDay] ?? { cycles: 0, failed: 0, lostMs: 0, slowestMs: null };
    hours[hourOfDay] = hour;
    hour.cycles += 1;
    if (failed) hour.failed += 1;
    if (latencyMs !== null) hour.slowestMs = Math.max(hour.slowestMs ?? 0, latencyMs);
  }

  /** Comes after the cycles of that time. */
  addFault(from: number, to: number): void {
    for (const { start, hours } of this.days.values()) {
      if (start >= to || start + LONGEST_DAY_MS <= from) continue;
      const startOf = (hourOfDay: number) => new Date(start).setHours(hourOfDay);
      hours.forEach((hour, index) => {
        if (hour)
          hour.lostMs += Math.max(0, Math.min(to, startOf(index + 1)) - Math.max(from, startOf(index)));
      });
    }
  }

  result(): Day[] {
    return [...this.days.values()].sort((a, b) => a.start - b.start);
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
