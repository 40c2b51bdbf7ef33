import { rounded } from '../base/numbers.js';
import type { Percentiles } from './model.js';

/** Percentiles in constant memory: values are kept to three significant digits, so within 0.5%. */
export class Histogram {
  private readonly counts = new Map<number, number>();
  count = 0;
  sum = 0;
  max = 0;

  add(value: number): void {
    const step = value < 1 ? 0.001 : 10 ** (Math.floor(Math.log10(value)) - 2);
    const bucket = Math.round(value / step) * step;
    this.counts.set(bucket, (this.counts.get(bucket) ?? 0) + 1);
    this.count += 1;
    this.sum += value;
    this.max = Math.max(this.max, value);
  }

  /** By nearest rank; null with no values. */
  percentile(percent: number): number | null {
    let rank = Math.ceil((percent * this.count) / 100);
    for (const bucket of Float64Array.from(this.counts.keys()).sort()) {
      rank -= this.counts.get(bucket) ?? 0;
      if (rank <= 0) return Math.min(bucket, this.max);
    }
    return null;
  }

  percentiles(): Percentiles | null {
    if (this.count === 0) return null;
    const at = (percent: number) => rounded(this.percentile(percent) ?? 0);
    return { count: this.count, p50: at(50), p95: at(95), p99: at(99), max: rounded(this.max) };
  }
}
