import type { Points } from '../../figures/measures/series.js';
import type { Findings } from '../findings.js';
import { hourlyNote, localTime, localZone } from '../wording.js';
import { Html, html, note, notMeasured } from './html.js';
import { causeColours, type Extent, timeline } from './timeline.js';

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

/** From the first thing that was recorded to the last. */
export function extentOf({ report: { period }, charts: { bands } }: Findings): Extent {
  const from = bands.reduce(
    (first, band) => Math.min(first, band.from),
    Date.parse(period.first_record_utc ?? ''),
  );
  const to = bands.reduce((last, band) => Math.max(last, band.to), Date.parse(period.last_record_utc ?? ''));
  return { from, to: Math.max(to, from + 1000) };
}

/** The timeline, and the places and data for browser/charts.js. */
export function overTime({ report, charts }: Findings, extent: Extent): Html {
  const data = { ...extent, zone: localZone(), latency: packed(charts.latency), loss: packed(charts.loss) };
  const chart = (id: string) => html`<div id="${id}" class="chart"></div>`;
  return html`${timeline(report, charts.bands, extent, causeColours(report))}
    <h3>Latency of a request, ms</h3>
    ${report.latency_ms.total ? chart('latency') : notMeasured('no request worked')}
    <h3>ICMP packet loss, %</h3>
    ${report.packet_loss.percent === null ? notMeasured(report.packet_loss.not_measured) : chart('loss')}
    ${note(hourlyNote(report, localTime))}
    <p class="note controls"><button type="button" id="reset">Show all</button> Drag across a chart to zoom.</p>
    <noscript class="note">The charts need JavaScript.</noscript>
    <script type="application/json" id="data">${new Html(JSON.stringify(data).replaceAll('<', '\\u003c'))}</script>`;
}
