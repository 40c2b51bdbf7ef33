export interface Hour {
  cycles: number;
  failed: number;
  /** Cycles that worked while an incident was open. */
  degraded: number;
  slowestMs: number | null;
}

export interface Day {
  /** Local midnight, in epoch milliseconds. */
  start: number;
  hours: (Hour | null)[];
}

export const MAX_DAYS = 92;

/** Cycles by local day and hour, for the latest days. A fault that keeps hours shows as a column. */
export class Hours {
  private readonly days = new Map<number, Day>();

  add(time: number, state: 'ok' | 'degraded' | 'failed', latencyMs: number | null): void {
    const date = new Date(time);
    const hourOfDay = date.getHours();
    const { hours } = this.dayAt(date.setHours(0, 0, 0, 0));
    const hour = hours[hourOfDay] ?? { cycles: 0, failed: 0, degraded: 0, slowestMs: null };
    hours[hourOfDay] = hour;
    hour.cycles += 1;
    if (state !== 'ok') hour[state] += 1;
    if (latencyMs !== null) hour.slowestMs = Math.max(hour.slowestMs ?? 0, latencyMs);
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
