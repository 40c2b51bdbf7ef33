import { asAmount, asFields, type Fields } from '../../base/fields.js';
import { Histogram, type PackedHistogram } from './histogram.js';

export interface CountedRecord {
  event: string;
  details: Fields;
  round_trip_latency_ms: number | null;
  run_id?: string | null;
}

const noCounts = () => ({
  cycles: 0,
  failed: 0,
  failed_attempts: 0,
  failed_deliveries: 0,
  anomalies: 0,
  averaged: 0,
  /** Whole microseconds add up to the same in any order. */
  averaged_sum_us: 0,
});

type Counts = ReturnType<typeof noCounts>;
const COUNT_NAMES = Object.keys(noCounts()) as (keyof Counts)[];

export type PackedCycleCounts = Counts & { averaged_max_ms: number; latency: PackedHistogram };

/** The part of the summary that each record adds to by itself, whatever came before it. */
export class CycleCounts {
  readonly counts = noCounts();
  averagedMaxMs = 0;
  /** Of the pings that worked. */
  readonly latency = new Histogram();

  add({ event, details: cycle, round_trip_latency_ms: latencyMs, run_id }: CountedRecord): void {
    const { counts } = this;
    if (event === 'latency_anomaly') counts.anomalies += 1;
    if (event !== 'active_cycle_result') return;
    counts.cycles += 1;
    counts.failed_attempts += asAmount(cycle.failed_attempts) ?? 0;
    if (!cycle.ping_success) counts.failed += 1;
    if (asFields(cycle.delivery_result).error) counts.failed_deliveries += 1;
    if (latencyMs === null) return;
    if (cycle.ping_success) this.latency.add(latencyMs);
    // netdiag.py averaged the time spent failing too, and its users compare with its own summary.
    if (cycle.ping_success || run_id === null) {
      counts.averaged += 1;
      counts.averaged_sum_us += Math.round(latencyMs * 1000);
      this.averagedMaxMs = Math.max(this.averagedMaxMs, latencyMs);
    }
  }

  pack(): PackedCycleCounts {
    return { ...this.counts, averaged_max_ms: this.averagedMaxMs, latency: this.latency.pack() };
  }

  merge(packed: PackedCycleCounts): void {
    for (const name of COUNT_NAMES) this.counts[name] += packed[name];
    this.averagedMaxMs = Math.max(this.averagedMaxMs, packed.averaged_max_ms);
    this.latency.merge(packed.latency);
  }
}
