import { asAmount, asFields, asList, asText, type Fields } from '../../base/fields.js';
import { rounded } from '../../base/numbers.js';
import type { LossByHop, ProbedHop } from '../model.js';
import { type HopTable, type HopTotals, MAX_HOPS } from './hop-table.js';
import { upToTheEnd } from './route.js';

/** Less than this is what any path loses, and tells nothing of where. */
const MIN_LOSS_PERCENT = 0.5;
const MIN_LOST_PACKETS = 3;

/** Takes the details of a `hop_probe`. */
export function addHopProbe(table: HopTable, details: Fields): void {
  const hops = asList(details.hops)
    .slice(0, MAX_HOPS)
    .map((element, index, all) => {
      const sample = asFields(element);
      const sent = Math.floor(asAmount(sample.sent) ?? 0);
      const answered = Math.min(sent, Math.floor(asAmount(sample.answered) ?? 0));
      const ip = asText(sample.ip);
      return {
        hop: Math.min(Math.floor(asAmount(sample.hop) ?? index + 1), MAX_HOPS),
        sent,
        answered,
        sentLast: index === all.length - 1 && answered === 0 ? sent : 0,
        addresses: ip ? [ip] : [],
        latencyMs: asAmount(sample.latency_ms),
      };
    })
    .filter(({ sent }) => sent > 0);
  if (hops.length > 0) table.add(asText(details.target), hops);
  else table.notMeasured = asText(details.not_measured) ?? 'the hop probe gave no result';
}

/** A probe that died early lists no later hop, though its packets were lost to those too. */
function unanswered(totals: HopTotals[]): ProbedHop[] {
  let neverSent = 0;
  return totals.map(({ hop, addresses, answered, latency, ...counts }) => {
    const sent = counts.sent + neverSent;
    neverSent += counts.sentLast;
    return {
      hop,
      addresses,
      sent,
      answered,
      loss_percent: null,
      unanswered_percent: rounded(100 * (1 - answered / sent)),
      latency_ms: latency.percentiles(),
    };
  });
}

/** Routers limit their own answers, so loss at a hop counts only as far as every later hop has it too. */
export function lossByHop(table: HopTable, requestsWorked: boolean): LossByHop {
  const main = table.mainPath();
  if (!main) {
    const reason = table.notMeasured ?? 'no hop probe in this period';
    return { target: null, probes: 0, hops: [], loss_from_hop: null, not_measured: reason };
  }
  const hops = upToTheEnd(unanswered(main.hops), main.target);
  const end = hops.at(-1);
  // A silent end is a filter, unless nothing else got through either.
  const telling = hops.filter((hop) => hop.answered > 0 || (hop === end && !requestsWorked));
  let heldPercent = 100;
  for (const hop of telling.toReversed()) {
    heldPercent = Math.min(heldPercent, hop.unanswered_percent);
    hop.loss_percent = heldPercent;
  }
  const last = telling.at(-1);
  // No later hop bears out the last router's own loss.
  if (last && last.answered > 0 && !last.addresses.includes(main.target ?? ''))
    last.loss_percent = telling.at(-2)?.loss_percent ?? 0;

  const endPercent = last?.loss_percent ?? 0;
  const isLossy =
    endPercent >= MIN_LOSS_PERCENT && (endPercent / 100) * (last?.sent ?? 0) >= MIN_LOST_PACKETS;
  const first = isLossy ? telling.find((hop) => (hop.loss_percent ?? 0) >= endPercent / 2) : undefined;
  return {
    target: main.target,
    probes: main.probes,
    hops,
    loss_from_hop: first?.hop ?? null,
    not_measured: null,
  };
}
