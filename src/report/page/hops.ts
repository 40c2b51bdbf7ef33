import type { ProbedHop, Report } from '../../figures/model.js';
import { counted, hopVerdict, milliseconds, percent, ROUTE_COLUMNS, routeRows } from '../wording.js';
import { type Html, html, note, notMeasured, table } from './html.js';

/** The bars' scale starts here, so that a stray packet does not fill one. */
const LEAST_FULL_SCALE_PERCENT = 10;

/** A line may break between the groups of an IPv6 address. */
const breakable = (addresses: string) =>
  addresses.split(/(?<=:)/).map((group, index) => html`${index > 0 && html`<wbr>`}${group}`);

export function lossByHop(report: Report): Html {
  const { hops, probes, target, not_measured: reason } = report.loss_by_hop;
  if (hops.length === 0) return notMeasured(reason);
  const fullScale = Math.max(LEAST_FULL_SCALE_PERCENT, ...hops.map((hop) => hop.loss_percent ?? 0));
  const loss = ({ loss_percent: lost }: ProbedHop) =>
    lost !== null &&
    html`<span class="share"><svg viewBox="0 0 ${fullScale} 1" preserveAspectRatio="none" aria-hidden="true"><rect width="${lost}" height="1"/></svg><span>${percent(lost)}</span></span>`;
  const rows = hops.map((hop) => [
    hop.hop,
    breakable(hop.addresses.slice(0, 4).join(', ') || 'no answer'),
    loss(hop),
    percent(hop.unanswered_percent),
    hop.latency_ms && milliseconds(hop.latency_ms.p50),
  ]);
  const verdict = hopVerdict(report);
  return html`${verdict && html`<p>${verdict}</p>`}${table('hops', ['Hop', 'Router', 'Loss', 'Silent', 'p50'], rows)}
    ${note(`${counted(probes, 'probe')}${target ? ` to ${target}` : ''}. Silent: packets that the router did not answer. Loss: the part of that which every later hop had too.`)}`;
}

export function routeByHop(report: Report): Html {
  const { hops, traces, target, not_measured: reason } = report.route;
  if (hops.length === 0) return notMeasured(reason);
  const rows = routeRows(report).map(([hop = '', router = '', ...rest]) => [hop, breakable(router), ...rest]);
  return html`${table('route', ROUTE_COLUMNS, rows)}
    ${note(`${counted(traces, 'trace')} to ${target}. A router that ignores traceroute is no fault while later hops answer.`)}`;
}
