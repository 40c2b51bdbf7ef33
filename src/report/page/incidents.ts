import { causeText } from '../../diagnosis/cause-text.js';
import type { Report, ReportedIncident } from '../../figures/model.js';
import { causesText, counted, durationText, localTime, mainIncidents } from '../wording.js';
import { fitting, folded, type Html, html } from './html.js';
import { stepList, textList } from './lists.js';
import type { ColourOf } from './timeline.js';

const MAX_INCIDENTS = 200;
const MAX_BYTES = 400_000;
const MAX_UNFOLDED = 3;
const MAX_LIVE_ROWS = 10;

function card(incident: ReportedIncident, isUnfolded: boolean, colourOf: ColourOf): Html {
  const from = Date.parse(incident.started_at_utc);
  const to = incident.ended_at_utc ? Date.parse(incident.ended_at_utc) : null;
  const causes = causesText(incident);
  return html`<details class="incident" id="incident-${incident.incident_id}"${isUnfolded && html` open`}>
    <summary><i class="${colourOf(incident.cause)}"></i><b>${incident.title}${incident.account && ` (${incident.account})`}</b>
    <span>${localTime(from)}</span> <span>${incident.status}, ${durationText(incident)}</span></summary>
    <p>${incident.summary}</p>
    ${textList('Causes in turn', causes ? [causes] : [])}
    ${textList('Evidence', incident.evidence)}
    ${textList(
      'Also present',
      incident.also.map((id) => causeText(id).title),
    )}
    ${textList(
      'Changes around it',
      incident.changes.map((each) => `${localTime(each.timestamp_utc)}: ${each.description}`),
    )}
    ${textList(
      'Repairs',
      incident.repairs.map((each) => `${localTime(each.timestamp_utc)}: ${each.description}`),
    )}
    ${stepList(incident.steps)}
    <p class="note"><button type="button" data-from="${from}" data-to="${to}">Show in the charts</button> ${incident.incident_id}</p>
    </details>`;
}

/** A saved page tells them in order, the longest unfolded. The live one is a folded list, latest first. */
export function incidentCards(report: Report, colourOf: ColourOf, isLive: boolean): Html {
  const unfolded = isLive ? [] : mainIncidents(report, MAX_UNFOLDED);
  const cardsOf = (limit: number) =>
    mainIncidents(report, limit).map((incident) => card(incident, unfolded.includes(incident), colourOf));
  let cards = cardsOf(MAX_INCIDENTS);
  while (fitting(cards, MAX_BYTES).length < cards.length) cards = cardsOf(Math.floor(cards.length * 0.8));
  const hidden = report.summary.incidents - cards.length;
  const rows = isLive ? cards.toReversed() : cards;
  const earlier = isLive ? rows.splice(MAX_LIVE_ROWS) : [];
  return html`<div>${rows}</div>${earlier.length > 0 && folded(counted(earlier.length, 'earlier incident'), earlier)}${hidden > 0 && html`<p class="note">Not listed: ${counted(hidden, 'shorter incident')}. The figures and the timeline count them.</p>`}`;
}
