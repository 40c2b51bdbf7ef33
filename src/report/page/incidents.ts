import { causeText } from '../../diagnosis/cause-text.js';
import type { Report, ReportedIncident } from '../../figures/model.js';
import { causesText, counted, durationText, localTime, mainIncidents } from '../wording.js';
import { fitting, type Html, html } from './html.js';
import type { ColourOf } from './timeline.js';

const MAX_INCIDENTS = 200;
const MAX_BYTES = 400_000;
const MAX_UNFOLDED = 3;

/** A verdict puts what is ready to paste in backticks. */
export function withCode(text: string): Html {
  const parts = text.slice(0, 1000).split(/`([^`]+)`/);
  return html`${parts.map((part, index) => (index % 2 === 1 ? html`<code>${part}</code>` : part))}`;
}

function list(heading: string, items: string[]): Html | false {
  const entries = items.slice(0, 12).map((item) => html`<li>${withCode(item)}</li>`);
  return items.length > 0 && html`<h3>${heading}</h3><ul>${entries}</ul>`;
}

function card(incident: ReportedIncident, isUnfolded: boolean, colourOf: ColourOf): Html {
  const from = Date.parse(incident.started_at_utc);
  const to = incident.ended_at_utc ? Date.parse(incident.ended_at_utc) : null;
  const causes = causesText(incident);
  return html`<details class="incident"${isUnfolded && html` open`}>
    <summary><i class="${colourOf(incident.cause)}"></i><b>${incident.title}</b>
    <span>${localTime(from)}</span><span>${incident.status}, ${durationText(incident)}</span></summary>
    <p>${withCode(incident.summary)}</p>
    ${list('Causes in turn', causes ? [causes] : [])}
    ${list('Evidence', incident.evidence)}
    ${list(
      'Also present',
      incident.also.map((id) => causeText(id).title),
    )}
    ${list(
      'Changes around it',
      incident.changes.map((each) => `${localTime(each.timestamp_utc)}: ${each.description}`),
    )}
    ${list('Fix', incident.fix)}
    <p class="note"><button type="button" data-from="${from}" data-to="${to}">Show in the charts</button> ${incident.incident_id}</p>
    </details>`;
}

export function incidentCards(report: Report, colourOf: ColourOf): Html {
  const unfolded = mainIncidents(report, MAX_UNFOLDED);
  const cardsOf = (limit: number) =>
    mainIncidents(report, limit).map((incident) => card(incident, unfolded.includes(incident), colourOf));
  let cards = cardsOf(MAX_INCIDENTS);
  while (fitting(cards, MAX_BYTES).length < cards.length) cards = cardsOf(Math.floor(cards.length * 0.8));
  const hidden = report.summary.incidents - cards.length;
  return html`${cards}${hidden > 0 && html`<p class="note">Not listed: ${counted(hidden, 'shorter incident')}. The figures and the timeline count them.</p>`}`;
}
