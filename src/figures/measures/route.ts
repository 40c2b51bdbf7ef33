import { asAmount, asFields, asList, asText, asTexts, type Fields } from '../../base/fields.js';
import { rounded } from '../../base/numbers.js';
import type { Hop } from '../../log/details.js';
import type { RouteSummary } from '../model.js';
import { type HopTable, MAX_HOPS } from './hop-table.js';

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

/** Takes the details of a `traceroute_result`. */
export function addTrace(table: HopTable, details: Fields): void {
  const hops = readHops(details.hops);
  if (hops.length === 0) {
    const missing = details.returncode === 127 ? 'traceroute is not installed' : 'traceroute found no hop';
    table.notMeasured = asText(details.not_measured) ?? missing;
    return;
  }
  table.add(
    asText(details.target),
    hops.map(({ hop, ips, latency_ms }) => ({
      hop,
      sent: 1,
      answered: Number(ips.length > 0),
      sentLast: 0,
      addresses: ips,
      latencyMs: latency_ms,
    })),
  );
}

export function routeSummary(table: HopTable): RouteSummary {
  const main = table.mainPath();
  if (!main) {
    const reason = table.notMeasured ?? 'no traceroute in this period';
    return { target: null, traces: 0, hops: [], not_measured: reason };
  }
  const hops = main.hops.map(({ hop, addresses, answered, sent, latency }) => ({
    hop,
    addresses,
    answered_percent: rounded((100 * answered) / sent),
    latency_ms: latency.percentiles(),
  }));
  return {
    target: main.target,
    traces: main.probes,
    hops: upToTheEnd(hops, main.target),
    not_measured: null,
  };
}

/** A trace that dies goes on to its hop limit; one silent hop is enough to show that. */
export function upToTheEnd<Row extends { addresses: string[] }>(hops: Row[], target: string | null): Row[] {
  const lastAnswer = hops.findLastIndex(({ addresses }) => addresses.length > 0);
  const reached = hops[lastAnswer]?.addresses.includes(target ?? '');
  return hops.slice(0, lastAnswer + (reached ? 1 : 2));
}
