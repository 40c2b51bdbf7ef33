import { formatDuration } from '../../base/time.js';
import { causeText } from '../../diagnosis/cause-text.js';
import type { UptimeDay } from '../../figures/measures/hours.js';
import { counted, localTime, percent } from '../wording.js';
import { type Html, html } from './html.js';

/** A day with less downtime than this share gets the lighter red. */
const BRIEF_SHARE = 0.01;
/** More bars than this have no room for gaps. */
const MAX_SPACED_BARS = 120;
const MAX_LABELLED_BARS = 8;

export interface DaySpan {
  from: number;
  to: number;
  maxDays: number;
}

const dateOf = (time: number) => localTime(time).slice(0, 10);

/** Noon of each local day, oldest first: midnight does not exist on every day. */
function daysOf({ from, to, maxDays }: DaySpan): number[] {
  const days: number[] = [];
  const day = new Date(new Date(to).setHours(12, 0, 0, 0));
  for (; day.getTime() >= from && days.length < maxDays; day.setDate(day.getDate() - 1))
    days.unshift(day.getTime());
  return days;
}

function upShare(days: UptimeDay[]): string | null {
  const sum = (key: 'downMs' | 'monitoredMs') => days.reduce((total, day) => total + day[key], 0);
  if (sum('monitoredMs') === 0) return null;
  const up = 100 * Math.max(0, 1 - sum('downMs') / sum('monitoredMs'));
  return percent(sum('downMs') > 0 ? Math.min(up, 99.999) : up);
}

function shade({ downMs, degradedMs, monitoredMs }: UptimeDay): string {
  if (downMs > 0) return downMs / monitoredMs < BRIEF_SHARE ? 'day-dipped' : 'day-down';
  return degradedMs > 0 ? 'impaired' : 'day-up';
}

function bar(date: string, day: UptimeDay | undefined, isLabelled: boolean): Html {
  if (!day?.monitoredMs) return html`<span class="day-unwatched" title="${date}: not monitored"></span>`;
  const facts = [
    `up ${upShare([day])} of ${formatDuration(day.monitoredMs)}`,
    day.downMs > 0 && `down ${formatDuration(day.downMs)}`,
    day.degradedMs > 0 && `degraded ${formatDuration(day.degradedMs)}`,
    day.mainCause && causeText(day.mainCause).title,
  ];
  return html`<span class="${shade(day)}" title="${date}: ${facts.filter(Boolean).join(', ')}">${isLabelled && upShare([day])}</span>`;
}

/** One bar a day. */
export function uptimeSection(uptime: UptimeDay[], span: DaySpan, heading = 'Uptime by day'): Html {
  const byDate = new Map(uptime.map((day) => [dateOf(day.start), day]));
  const dates = daysOf(span).map(dateOf);
  const shown = dates.flatMap((date) => byDate.get(date) ?? []);
  const areFew = dates.length <= MAX_LABELLED_BARS;
  const share = upShare(shown);
  const total = share ? `${share} up` : 'not monitored';
  const label = `${total}; ${counted(shown.filter(({ downMs }) => downMs > 0).length, 'day')} with downtime`;
  return html`<section class="uptime"><div class="heading"><h2>${heading}</h2><b>${total}</b></div>
    <div class="bars${dates.length > MAX_SPACED_BARS && ' dense'}${areFew && ' few'}" role="img" aria-label="${label}">${dates.map((date) => bar(date, byDate.get(date), areFew))}</div>
    <p class="note ends"><span>${dates[0] ?? null}</span><span>${dates.at(-1) ?? null}</span></p>
    <ul class="legend"><li><i class="day-up"></i>Up</li><li><i class="impaired"></i>Degraded</li><li><i class="day-dipped"></i>Down under 1%</li>
    <li><i class="day-down"></i>Down longer</li><li><i class="day-unwatched"></i>Not monitored</li></ul></section>`;
}
