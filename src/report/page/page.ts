import type { Report } from '../../figures/model.js';
import type { Findings } from '../findings.js';
import { headline, localTime, localZone, periodText, timeLost } from '../wording.js';
import { contentPolicy, pageDocument, sign } from './document.js';
import { type Html, html } from './html.js';
import { stepBody } from './lists.js';
import { extentOf } from './over-time.js';
import { periodSections, tiles } from './period.js';
import { uptimeSection } from './uptime.js';

/** browser/saved.js, bundled with uPlot by the build. */
declare const NETDIAG_PAGE_SCRIPT: string;

const MAX_UPTIME_DAYS = 400;

function verdict(report: Report): Html {
  const { status, title, sentences } = headline(report, localTime);
  const [mainCause] = timeLost(report)[0] ?? [];
  const [worst] = report.incidents
    .filter(({ cause }) => cause === mainCause)
    .sort((a, b) => b.duration_in_period_ms - a.duration_in_period_ms);
  const [firstStep] = worst?.steps ?? [];
  return html`<header class="verdict is-${status}">${sign(status)}<div>
    <p class="note">netdiag report${report.api_host && ` for ${report.api_host}`}: ${periodText(report, localTime)} (${localZone()})</p>
    <h1>${title}</h1><p>${sentences.join(' ')}</p>
    ${worst ? html`<p>${worst.summary}${firstStep ? html` <b>Fix:</b> ${stepBody(firstStep)}` : null}</p>` : null}
    </div></header>`;
}

function figures(findings: Findings): Html {
  const { uptime } = findings.charts;
  const span = { from: uptime[0]?.start ?? 0, to: uptime.at(-1)?.start ?? 0, maxDays: MAX_UPTIME_DAYS };
  return html`${tiles(findings.report)}${uptime.length > 1 && uptimeSection(uptime, span)}
    ${periodSections(findings, extentOf(findings), false)}`;
}

/** One file that needs no network. */
export function renderPage(findings: Findings): string {
  const { report } = findings;
  const { status, title } = headline(report, localTime);
  return pageDocument({
    title: `netdiag report: ${title}`,
    mood: status,
    policy: contentPolicy(NETDIAG_PAGE_SCRIPT),
    body: html`${verdict(report)}${report.period.records > 0 && figures(findings)}`,
    script: NETDIAG_PAGE_SCRIPT,
  });
}
