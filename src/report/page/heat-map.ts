import { formatDuration } from '../../base/time.js';
import { type Day, type Hour, MAX_DAYS } from '../../figures/measures/hours.js';
import { counted, localTime, milliseconds } from '../wording.js';
import { folded, type Html, html } from './html.js';

const UNFOLDED_DAYS = 14;

function shade({ cycles, failed, lostMs }: Hour): string {
  if (failed === 0) return lostMs > 0 ? 'impaired' : 'monitored';
  if (failed / cycles > 0.5) return 'heat-3';
  return failed / cycles > 0.1 ? 'heat-2' : 'heat-1';
}

function cell(hour: Hour | null, index: number): Html {
  if (!hour) return html`<td class="unwatched"></td>`;
  const slowest = hour.slowestMs === null ? '' : `, slowest ${milliseconds(hour.slowestMs)}`;
  const lost = hour.lostMs > 0 ? `, ${formatDuration(hour.lostMs)} in incidents` : '';
  const text = `${index}:00, ${counted(hour.cycles, 'cycle')}, ${hour.failed} failed${lost}${slowest}`;
  return html`<td class="${shade(hour)}" title="${text}"></td>`;
}

function grid(days: Day[]): Html {
  const hours = Array.from({ length: 8 }, (_, index) => html`<th scope="col" colspan="3">${index * 3}</th>`);
  const rows = days.map(({ start, hours }) => {
    const weekday = new Date(start).toDateString().slice(0, 3);
    return html`<tr><th scope="row">${weekday} ${localTime(start).slice(5, 10)}</th>${hours.map(cell)}</tr>`;
  });
  return html`<table class="heat"><colgroup><col class="day"><col span="24"></colgroup><thead><tr><td></td>${hours}</tr></thead><tbody>${rows}</tbody></table>`;
}

export function heatMap(days: Day[]): Html {
  const earlier = days.slice(0, -UNFOLDED_DAYS);
  return html`${earlier.length > 0 && folded(counted(earlier.length, 'earlier day'), grid(earlier))}${grid(days.slice(-UNFOLDED_DAYS))}
    <ul class="legend"><li><i class="monitored"></i>Working</li><li><i class="impaired"></i>An incident, but no failed cycle</li>
    <li><i class="heat-1"></i>Up to 10% of cycles failed</li><li><i class="heat-2"></i>Up to 50%</li><li><i class="heat-3"></i>More</li>
    <li><i class="unwatched"></i>Not monitored</li></ul>
    ${days.length === MAX_DAYS && html`<p class="note">The latest ${MAX_DAYS} days with records.</p>`}`;
}
