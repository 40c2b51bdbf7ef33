// What a saved page and the live one both show of a period.

import { formatDuration } from '../../base/time.js';
import type { Report } from '../../figures/model.js';
import type { Findings } from '../findings.js';
import {
  counted,
  figureRows,
  LATENCY_COLUMNS,
  latencyRows,
  localTime,
  milliseconds,
  percent,
} from '../wording.js';
import { heatMap } from './heat-map.js';
import { lossByHop, routeByHop } from './hops.js';
import { type Html, html, section, table } from './html.js';
import { incidentCards } from './incidents.js';
import { overTime } from './over-time.js';
import { causeColours, type Extent } from './timeline.js';

const MAX_ERRORS = 15;
const MAX_CHANGES = 20;

export function tiles({ summary, latency_ms: { total }, packet_loss: loss }: Report): Html {
  const tile = (label: string, value: string | null, detail: string | null) =>
    html`<div><dt>${label}</dt>${value ? html`<dd>${value}</dd><dd class="note">${detail}</dd>` : html`<dd class="absent">not measured</dd>`}</div>`;
  const share = (value: number | null) => (value === null ? null : percent(value));
  const lost = (ms: number, what: string) => (ms > 0 ? `${what} ${formatDuration(ms)}` : `never ${what}`);
  return html`<dl class="tiles">
    ${tile('Bot up', share(summary.bot_up_percent), lost(summary.bot_downtime_ms, 'down'))}
    ${tile('Availability', share(summary.availability_percent), lost(summary.total_downtime_ms, 'cut off'))}
    ${tile('Median latency', total && milliseconds(total.p50), total && `p95 ${milliseconds(total.p95)}`)}
    ${tile('ICMP loss', share(loss.percent), loss.probes_with_loss > 0 ? `seen in ${counted(loss.probes_with_loss, 'probe')}` : 'no packet lost')}</dl>`;
}

export function periodSections(findings: Findings, extent: Extent, isLive: boolean): Html {
  const { report, charts } = findings;
  const latency = latencyRows(report);
  const errors = report.errors
    .slice(0, MAX_ERRORS)
    .map(({ count, event, example }) => [count, `${event} ${example}`]);
  const changes = report.changes
    .slice(-MAX_CHANGES)
    .map((each) => [localTime(each.timestamp_utc), each.description]);
  const hasBothTables = report.loss_by_hop.hops.length > 0 && report.route.hops.length > 0;
  const hasHeatMap = charts.days.length > (isLive ? 2 : 0);
  return html`${section('Over time', overTime(findings, extent))}
    ${section('Incidents', report.incidents.length > 0 && incidentCards(report, causeColours(report), isLive))}
    ${section('By hour and day', hasHeatMap && heatMap(charts.days))}
    <div class="${hasBothTables ? 'pair' : 'stack'}" id="hops">${section('Loss by hop', lossByHop(report))}${section('Route by hop', routeByHop(report))}</div>
    <div class="pair" id="numbers">${section('Figures', table('figures', [], figureRows(report)))}
    ${section('Latency by phase', latency.length > 0 && table('latency', LATENCY_COLUMNS, latency))}</div>
    ${section('Latest DNS, route and MTU changes', changes.length > 0 && table('changes', [], changes))}
    ${section('Most frequent errors', errors.length > 0 && table('errors', ['Count', 'Error'], errors))}`;
}
