/** 500 MB of log has about 40,000 cycles. Two series of this length are some 300 KB of page. */
export const MAX_POINTS = 12_000;

/** A bucket is four numbers: when its highest value was measured, that value, the sum and the count. */
const [TIME, MAX, SUM, COUNT, BUCKET] = [0, 1, 2, 3, 4];

export interface Points {
  /** Epoch milliseconds, rising. */
  time: number[];
  /** Null where nothing was measured, which breaks the line. */
  mean: (number | null)[];
  max: (number | null)[];
}

/** Values over time in constant memory. Thinning merges neighbours and keeps their highest, so no spike is lost. */
export class Series {
  // Not objects: long-lived ones that keep being replaced make the heap grow with the log.
  private buckets = new Float64Array(MAX_POINTS * BUCKET);
  private length = 0;
  private widthMs = 64;

  add(time: number, value: number | null): void {
    this.addGroup(time, value ?? 0, value ?? 0, value === null ? 0 : 1);
  }

  /** Several values as one point. */
  addGroup(time: number, max: number, sum: number, count: number): void {
    if (this.length === MAX_POINTS) this.thin();
    this.append(time, count === 0 ? -1 : max, sum, count);
  }

  points(): Points {
    this.regroup();
    const column = (read: (field: (offset: number) => number) => number) =>
      Array.from({ length: this.length }, (_, index) =>
        read((offset) => this.buckets[index * BUCKET + offset] ?? 0),
      );
    const counts = column((field) => field(COUNT));
    const ifMeasured = (value: number, index: number) => (counts[index] ? value : null);
    return {
      time: column((field) => field(TIME)),
      mean: column((field) => field(SUM) / field(COUNT)).map(ifMeasured),
      max: column((field) => field(MAX)).map(ifMeasured),
    };
  }

  private thin(): void {
    const times = Float64Array.from(
      { length: this.length },
      (_, index) => this.buckets[index * BUCKET + TIME] ?? 0,
    );
    times.sort();
    const bucketsAt = (widthMs: number) =>
      times.reduce(
        (count, time, index) =>
          count +
          Number(Math.floor(time / widthMs) !== Math.floor((times[index - 1] ?? Number.NaN) / widthMs)),
        0,
      );
    do this.widthMs *= 2;
    while (bucketsAt(this.widthMs) > MAX_POINTS * 0.9);
    this.regroup();
  }

  /** Sorts too, as the wall clock may have been set back. */
  private regroup(): void {
    const old = this.buckets;
    const field = (start: number, offset: number) => old[start + offset] ?? 0;
    const starts = Array.from({ length: this.length }, (_, index) => index * BUCKET);
    this.buckets = new Float64Array(old.length);
    this.length = 0;
    for (const start of starts.sort((a, b) => field(a, TIME) - field(b, TIME))) {
      this.append(field(start, TIME), field(start, MAX), field(start, SUM), field(start, COUNT));
    }
  }

  private append(time: number, max: number, sum: number, count: number): void {
    const { buckets, widthMs } = this;
    const lastTime = this.length > 0 ? (buckets[(this.length - 1) * BUCKET + TIME] ?? 0) : Number.NaN;
    const isNew = Math.floor(time / widthMs) !== Math.floor(lastTime / widthMs);
    if (isNew) this.length += 1;
    const start = (this.length - 1) * BUCKET;
    buckets[start + SUM] = (buckets[start + SUM] ?? 0) + sum;
    buckets[start + COUNT] = (buckets[start + COUNT] ?? 0) + count;
    if (!isNew && max <= (buckets[start + MAX] ?? 0)) return;
    buckets[start + TIME] = time;
    buckets[start + MAX] = max;
  }
}
