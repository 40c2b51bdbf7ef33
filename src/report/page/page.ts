import { createHash } from 'node:crypto';
import { formatDuration } from '../../base/time.js';
import type { Report } from '../../figures/model.js';
import type { Points } from '../../figures/series.js';
import type { Findings } from '../findings.js';
import {
  counted,
  figureRows,
  headline,
  LATENCY_COLUMNS,
  latencyRows,
  localTime,
  localZone,
  milliseconds,
  percent,
  periodText,
  ROUTE_COLUMNS,
  routeRows,
  timeLost,
} from '../wording.js';
import { heatMap } from './heat-map.js';
import { Html, html, table } from './html.js';
import { incidentCards, withCode } from './incidents.js';
import { causeColours, type Extent, timeline } from './timeline.js';

/** charts.js and page.css, each bundled with uPlot's part by the build. */
declare const NETDIAG_PAGE_SCRIPT: string;
declare const NETDIAG_PAGE_STYLE: string;

const MAX_ERRORS = 15;
const MAX_CHANGES = 20;

const section = (heading: string, body: Html | false) =>
  body && html`<section><h2>${heading}</h2>${body}</section>`;
const notMeasured = (reason: string | null) => html`<p class="note">Not measured: ${reason}.</p>`;

function verdict(report: Report): Html {
  const { status, title, sentences } = headline(report, localTime);
  const [mainCause] = timeLost(report)[0] ?? [];
  const [worst] = report.incidents
    .filter(({ cause }) => cause === mainCause)
    .sort((a, b) => b.duration_in_period_ms - a.duration_in_period_ms);
  return html`<header class="verdict is-${status}">
    <p class="note">netdiag report${report.api_host && ` for ${report.api_host}`}: ${periodText(report, localTime)} (${localZone()})</p>
    <h1>${title}</h1><p>${sentences.join(' ')}</p>
    ${worst ? html`<p>${withCode(worst.summary)}${worst.fix[0] ? html` <b>Fix:</b> ${withCode(worst.fix[0])}` : null}</p>` : null}
    </header>`;
}

function tiles({ summary, latency_ms: { total }, packet_loss: loss }: Report): Html {
  const tile = (label: string, value: string | null) =>
    html`<div><dt>${label}</dt><dd>${value ?? 'not measured'}</dd></div>`;
  return html`<dl class="tiles">
    ${tile('Availability', summary.availability_percent === null ? null : percent(summary.availability_percent))}
    ${tile('Downtime', summary.total_downtime_ms > 0 ? formatDuration(summary.total_downtime_ms) : 'none')}
    ${tile('Median latency', total && milliseconds(total.p50))}
    ${tile('ICMP loss', loss.percent === null ? null : percent(loss.percent))}</dl>`;
}

/** Steps instead of times, and three digits a value: a third of the bytes. */
function packed({ time, mean, max }: Points) {
  const short = (value: number | null) =>
    value === null ? null : Number(value < 100 ? value.toPrecision(3) : value.toFixed(1));
  const isThinned = mean.some((value, index) => value !== max[index]);
  return {
    steps: time.map((at, index) => at - (time[index - 1] ?? 0)),
    max: max.map(short),
    mean: isThinned ? mean.map(short) : null,
  };
}

function extentOf({ report: { period }, charts: { bands } }: Findings): Extent {
  const from = bands.reduce(
    (first, band) => Math.min(first, band.from),
    Date.parse(period.first_record_utc ?? ''),
  );
  const to = bands.reduce((last, band) => Math.max(last, band.to), Date.parse(period.last_record_utc ?? ''));
  return { from, to: Math.max(to, from + 1000) };
}

function overTime(findings: Findings): Html {
  const { report, charts } = findings;
  const extent = extentOf(findings);
  const data = { ...extent, zone: localZone(), latency: packed(charts.latency), loss: packed(charts.loss) };
  return html`${timeline(report, charts.bands, extent, causeColours(report))}
    <h3>Latency of a request, ms</h3>
    ${report.latency_ms.total ? html`<div id="latency" class="chart"></div>` : notMeasured('no request worked')}
    <h3>ICMP packet loss, %</h3>
    ${report.packet_loss.percent === null ? notMeasured(report.packet_loss.not_measured) : html`<div id="loss" class="chart"></div>`}
    <p class="note controls"><button type="button" id="reset">Show all</button> Drag across a chart to zoom.</p>
    <noscript><p class="note">The charts need JavaScript.</p></noscript>
    <script type="application/json" id="data">${new Html(JSON.stringify(data).replaceAll('<', '\\u003c'))}</script>`;
}

function sections(findings: Findings): Html {
  const { report, charts } = findings;
  const { route } = report;
  const latency = latencyRows(report);
  const errors = report.errors
    .slice(0, MAX_ERRORS)
    .map(({ count, event, example }) => [String(count), `${event} ${example}`]);
  const changes = report.changes
    .slice(-MAX_CHANGES)
    .map((each) => [localTime(each.timestamp_utc), each.description]);
  return html`${tiles(report)}
    ${section('Over time', overTime(findings))}
    ${section('By hour and day', charts.days.length > 0 && heatMap(charts.days))}
    ${section('Incidents', report.incidents.length > 0 && incidentCards(report, causeColours(report)))}
    ${section('Figures', table('figures', [], figureRows(report)))}
    ${section('Latency by phase', latency.length > 0 && table('latency', LATENCY_COLUMNS, latency))}
    ${section(
      'Route by hop',
      route.hops.length === 0
        ? notMeasured(route.not_measured)
        : html`${table('route', ROUTE_COLUMNS, routeRows(report))}
          <p class="note">${counted(route.traces, 'trace')} to ${route.target}. A router that ignores traceroute is no fault while later hops answer.</p>`,
    )}
    ${section('Latest DNS, route and MTU changes', changes.length > 0 && table('changes', [], changes))}
    ${section('Most frequent errors', errors.length > 0 && table('errors', ['Count', 'Error'], errors))}`;
}

/** One file that needs no network. Its policy lets it load nothing, and run only its own script. */
export function renderPage(findings: Findings): string {
  const { report } = findings;
  const script = NETDIAG_PAGE_SCRIPT;
  const digest = createHash('sha256').update(script).digest('base64');
  return html`<!doctype html><html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${digest}'">
    <meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
    <title>netdiag report: ${headline(report, localTime).title}</title>
    <style>${new Html(NETDIAG_PAGE_STYLE)}</style></head>
    <body><main>${verdict(report)}${report.period.records > 0 && html`${sections(findings)}<script>${new Html(script)}</script>`}</main></body></html>
    `.markup;
}
