import { rounded } from '../../base/numbers.js';
import type { Percentiles } from '../model.js';
import { NumberReader, numberText } from '../number-text.js';

/** The highest value, then the buckets in use: see references/history.md. */
export type PackedHistogram = [max: number, buckets: string];

/** Under 1 a bucket is a thousandth wide. From there on each power of ten has 900. */
const SMALL_BUCKETS = 1000;
const BUCKETS_A_DECADE = 900;
const PAGE_BITS = 7;
const PAGE_MASK = 2 ** PAGE_BITS - 1;

function bucketOf(value: number): number {
  if (value < 1) return Math.round(value / 0.001);
  const decade = Math.floor(Math.log10(value));
  return SMALL_BUCKETS + decade * BUCKETS_A_DECADE + Math.round(value / 10 ** (decade - 2)) - 100;
}

function middleOf(bucket: number): number {
  if (bucket < SMALL_BUCKETS) return bucket * 0.001;
  const above = bucket - SMALL_BUCKETS;
  return (100 + (above % BUCKETS_A_DECADE)) * 10 ** (Math.floor(above / BUCKETS_A_DECADE) - 2);
}

/** Percentiles in constant memory: values are kept to three significant digits, so within 0.5%. */
export class Histogram {
  /** Counts by bucket. Only the pages in use exist. */
  private readonly pages: (Uint32Array | undefined)[] = [];
  count = 0;
  max = 0;

  add(value: number): void {
    this.addToBucket(bucketOf(value), 1);
    this.max = Math.max(this.max, value);
  }

  /** By nearest rank; null with no values. */
  percentile(percent: number): number | null {
    let rank = Math.ceil((percent * this.count) / 100);
    const bucket = this.findBucket((_, count) => {
      rank -= count;
      return rank <= 0;
    });
    return bucket === null ? null : Math.min(middleOf(bucket), this.max);
  }

  percentiles(): Percentiles | null {
    if (this.count === 0) return null;
    const at = (percent: number) => rounded(this.percentile(percent) ?? 0);
    return { count: this.count, p50: at(50), p95: at(95), p99: at(99), max: rounded(this.max) };
  }

  pack(): PackedHistogram {
    let text = '';
    let previous = 0;
    this.findBucket((bucket, count) => {
      text += numberText((bucket - previous) * 2 + Number(count > 1)) + (count > 1 ? numberText(count) : '');
      previous = bucket;
      return false;
    });
    return [this.max, text];
  }

  merge([max, buckets]: PackedHistogram): void {
    const numbers = new NumberReader(buckets);
    for (let bucket = 0; numbers.hasMore; ) {
      const step = numbers.next();
      bucket += step >> 1;
      this.addToBucket(bucket, step & 1 ? numbers.next() : 1);
    }
    this.max = Math.max(this.max, max);
  }

  private addToBucket(bucket: number, count: number): void {
    this.pages[bucket >> PAGE_BITS] ??= new Uint32Array(PAGE_MASK + 1);
    const page = this.pages[bucket >> PAGE_BITS] as Uint32Array;
    page[bucket & PAGE_MASK] = (page[bucket & PAGE_MASK] ?? 0) + count;
    this.count += count;
  }

  /** Goes through the buckets in use, lowest first, up to the first that passes. */
  private findBucket(passes: (bucket: number, count: number) => boolean): number | null {
    for (let number = 0; number < this.pages.length; number += 1) {
      const page = this.pages[number];
      for (let index = 0; page && index <= PAGE_MASK; index += 1) {
        const count = page[index];
        if (count && passes((number << PAGE_BITS) + index, count)) return (number << PAGE_BITS) + index;
      }
    }
    return null;
  }
}
