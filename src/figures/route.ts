import { asAmount, asFields, asList, asText, asTexts, type Fields } from '../base/fields.js';
import { rounded } from '../base/numbers.js';
import type { Hop } from '../log/details.js';
import { Histogram } from './histogram.js';
import type { RouteSummary } from './model.js';

const MAX_HOPS = 64;
const MAX_ADDRESSES_A_HOP = 6;
const MAX_TARGETS = 16;

export function readHops(value: unknown): Hop[] {
  return asList(value)
    .slice(0, MAX_HOPS)
    .map((element, index) => {
      const hop = asFields(element);
      const ip = hop.ip === '*' ? null : asText(hop.ip);
      return {
        hop: Math.min(Math.floor(asAmount(hop.hop) ?? index + 1), MAX_HOPS),
        ip,
        latency_ms: asAmount(hop.latency_ms),
        ips: [...new Set([...(ip ? [ip] : []), ...asTexts(hop.ips)])],
      };
    });
}

interface Traces {
  count: number;
  hops: Map<number, { traces: number; answers: number; addresses: Set<string>; latency: Histogram }>;
}

/** The traceroutes by hop. Paths to different addresses do not add up, so the one traced most is shown. */
export class RouteFigures {
  private readonly targets = new Map<string | null, Traces>();
  private notMeasured = 'no traceroute in this period';

  add(details: Fields): void {
    const hops = readHops(details.hops);
    const target = asText(details.target);
    if (hops.length === 0) {
      const missing = details.returncode === 127 ? 'traceroute is not installed' : 'traceroute found no hop';
      this.notMeasured = asText(details.not_measured) ?? missing;
      return;
    }
    if (!this.targets.has(target) && this.targets.size >= MAX_TARGETS) return;
    const traces: Traces = this.targets.get(target) ?? { count: 0, hops: new Map() };
    this.targets.set(target, traces);
    traces.count += 1;
    for (const { hop, ips, latency_ms } of hops) {
      const seen = traces.hops.get(hop) ?? {
        traces: 0,
        answers: 0,
        addresses: new Set(),
        latency: new Histogram(),
      };
      traces.hops.set(hop, seen);
      seen.traces += 1;
      if (ips.length > 0) seen.answers += 1;
      if (latency_ms !== null) seen.latency.add(latency_ms);
      for (const ip of ips) if (seen.addresses.size < MAX_ADDRESSES_A_HOP) seen.addresses.add(ip);
    }
  }

  result(): RouteSummary {
    const [main] = [...this.targets].sort(([, a], [, b]) => b.count - a.count);
    if (!main) return { target: null, traces: 0, hops: [], not_measured: this.notMeasured };
    const [target, traces] = main;
    const hops = [...traces.hops]
      .sort(([a], [b]) => a - b)
      .map(([hop, seen]) => ({
        hop,
        addresses: [...seen.addresses],
        answered_percent: rounded((100 * seen.answers) / seen.traces),
        latency_ms: seen.latency.percentiles(),
      }));
    // A trace that dies goes on to its hop limit; one silent hop is enough to show that.
    const lastAnswer = hops.findLastIndex(({ addresses }) => addresses.length > 0);
    const reached = hops[lastAnswer]?.addresses.includes(target ?? '');
    return {
      target,
      traces: traces.count,
      hops: hops.slice(0, lastAnswer + (reached ? 1 : 2)),
      not_measured: null,
    };
  }
}
