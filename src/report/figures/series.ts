/** 500 MB of log has about 40,000 cycles. Two series of this length are some 500 KB of page. */
export const MAX_POINTS = 12_000;

interface Bucket {
  /** When the highest value was measured. */
  time: number;
  count: number;
  sum: number;
  max: number;
}

export interface Points {
  /** Epoch milliseconds, rising. */
  time: number[];
  /** Null where nothing was measured, which breaks the line. */
  mean: (number | null)[];
  max: (number | null)[];
}

/** Values over time in constant memory. Thinning merges neighbours and keeps their highest, so no spike is lost. */
export class Series {
  private buckets = new Map<number, Bucket>();
  private widthMs = 64;
  /** Keys count from here, as a Map is quicker with small integers. */
  private origin: number | null = null;

  add(time: number, value: number | null): void {
    this.merge({ time, count: value === null ? 0 : 1, sum: value ?? 0, max: value ?? -1 });
    while (this.buckets.size > MAX_POINTS) {
      const narrow = this.buckets;
      this.buckets = new Map();
      this.widthMs *= 2;
      for (const bucket of narrow.values()) this.merge(bucket);
    }
  }

  points(): Points {
    const buckets = [...this.buckets.values()].sort((a, b) => a.time - b.time);
    return {
      time: buckets.map(({ time }) => time),
      mean: buckets.map(({ sum, count }) => (count > 0 ? sum / count : null)),
      max: buckets.map(({ max, count }) => (count > 0 ? max : null)),
    };
  }

  private merge(added: Bucket): void {
    this.origin ??= added.time;
    const key = Math.floor((added.time - this.origin) / this.widthMs);
    const bucket = this.buckets.get(key);
    if (!bucket) {
      this.buckets.set(key, added);
      return;
    }
    bucket.count += added.count;
    bucket.sum += added.sum;
    if (added.max > bucket.max) {
      bucket.max = added.max;
      bucket.time = added.time;
    }
  }
}
