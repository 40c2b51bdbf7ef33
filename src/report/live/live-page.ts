import type { Findings } from '../findings.js';
import { contentPolicy, iconUrl, pageDocument, sign } from '../page/document.js';
import { type Html, html, type Part } from '../page/html.js';
import { extentOf } from '../page/over-time.js';
import { periodSections, tiles } from '../page/period.js';
import { uptimeSection } from '../page/uptime.js';
import { headline, localTime, localZone } from '../wording.js';
import type { NowPart } from './now-part.js';
import { PERIODS, type PeriodName, UPTIME_DAYS, UPTIME_PERIOD } from './periods.js';

/** browser/live.js, bundled with uPlot by the build. */
declare const NETDIAG_LIVE_SCRIPT: string;

const LOST_TITLE = 'Not known: this page has lost its server';

export const LIVE_POLICY = `${contentPolicy(NETDIAG_LIVE_SCRIPT)}; connect-src 'self'; frame-ancestors 'none'`;

/** The findings, or what to say in their place. */
export type Reading = { findings: Findings; until: number } | { excuse: string };

const inPlace = (text: string) => html`<section><p>${text}</p></section>`;

function periodContent(name: PeriodName, findings: Findings, until: number): Part {
  const { report } = findings;
  if (report.period.records === 0) return inPlace(`Nothing was recorded in the last ${name}.`);
  // Up to now, so that a dead worker leaves a gap; from the first record, so that a young log fills the charts.
  const { from, to } = extentOf(findings);
  const extent = { from: Math.max(from, until - PERIODS[name].ms), to: Math.max(to, until) };
  const outlastsTheBars = until - extent.from > UPTIME_PERIOD.ms;
  const year = { from: 0, to: until, maxDays: 365 };
  return html`<p class="recap"><b>The last ${name}:</b> ${headline(report, localTime).title}.</p>
    ${tiles(report)}${outlastsTheBars && uptimeSection(findings.charts.uptime, year, 'Uptime through the year')}${periodSections(findings, extent, true)}`;
}

export function periodPart(name: PeriodName, reading: Reading): Html {
  const content =
    'excuse' in reading ? inPlace(reading.excuse) : periodContent(name, reading.findings, reading.until);
  return html`<div class="stack" id="period" data-period="${name}">${content}</div>`;
}

export function daysPart(reading: Reading): Html {
  const content =
    'excuse' in reading
      ? inPlace(reading.excuse)
      : uptimeSection(reading.findings.charts.uptime, { from: 0, to: reading.until, maxDays: UPTIME_DAYS });
  return html`<div id="days">${content}</div>`;
}

interface PageParts {
  apiHost: string;
  periodName: PeriodName;
  now: NowPart;
  days: Html;
  period: Html;
}

export function livePage({ apiHost, periodName, now, days, period }: PageParts): string {
  const links = Object.entries(PERIODS).map(
    ([name, { label }]) =>
      html`<a href="?period=${name}" data-period="${name}" aria-current="${String(name === periodName)}">${label}</a>`,
  );
  const body = html`<div class="heading masthead"><b>netdiag</b><span class="note">${apiHost}, times in ${localZone()}</span></div>
    <div class="verdict is-none" id="lost" role="alert" data-title="${LOST_TITLE} - netdiag" data-icon="${iconUrl('none')}" hidden>${sign('none')}<div>
    <h1>${LOST_TITLE}</h1><p>All below is as of <span id="lost-since"></span>. Is netdiag serve still running? The page keeps trying.</p></div></div>
    <noscript class="note">Without JavaScript this page does not update by itself.</noscript>
    ${now.markup}${days}<nav class="periods" aria-label="Period">${links}</nav>${period}`;
  const { title, mood } = now.answer;
  return pageDocument({ title: `${title} - netdiag`, mood, policy: null, body, script: NETDIAG_LIVE_SCRIPT });
}
