import type { Entry } from '../../log/read/entry.js';
import { lossPercentIn } from './loss.js';

/** Some probes at about one time: how many, how many gave a value, and the sum and the highest of those. */
export type ProbeGroup = [probes: number, measured: number, sum: number, max: number];

/** What the charts need of one record, or of a quarter of an hour. */
export interface ChartPoint {
  time: number;
  failed: number;
  latency: ProbeGroup;
  loss: ProbeGroup;
}

const none = (): ProbeGroup => [0, 0, 0, 0];
const one = (value: number | null): ProbeGroup => (value === null ? [1, 0, 0, 0] : [1, 1, value, value]);

export function chartPointIn(entry: Entry): ChartPoint | null {
  const { event, time, details } = entry;
  if (event === 'packet_loss_probe')
    return { time, failed: 0, latency: none(), loss: one(lossPercentIn(entry)) };
  if (event !== 'active_cycle_result') return null;
  const latency = one(details.ping_success ? entry.round_trip_latency_ms : null);
  return { time, failed: Number(!details.ping_success), latency, loss: none() };
}

/** The point stands at its slowest cycle. */
export function joinPoints(a: ChartPoint, b: ChartPoint): ChartPoint {
  // A tenth is finer than a chart can show of a mean.
  const join = (x: ProbeGroup, y: ProbeGroup): ProbeGroup => [
    x[0] + y[0],
    x[1] + y[1],
    Math.round((x[2] + y[2]) * 10) / 10,
    Math.max(x[3], y[3]),
  ];
  return {
    time: b.latency[3] > a.latency[3] ? b.time : a.time,
    failed: a.failed + b.failed,
    latency: join(a.latency, b.latency),
    loss: join(a.loss, b.loss),
  };
}
