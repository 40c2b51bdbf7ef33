import { asTexts } from '../../base/fields.js';
import { causeText } from '../../diagnosis/cause-text.js';
import { LAYER_LABELS } from '../../diagnosis/checklist.js';
import { run } from '../../diagnosis/steps.js';
import { iconUrl, type Mood, sign } from '../page/document.js';
import { type Html, html, note, type Part } from '../page/html.js';
import { stepBody, stepList, textList } from '../page/lists.js';
import { localTime } from '../wording.js';
import { type Answer, answerFor, netdiagCommand, roughly } from './answer.js';
import type { Present, ShownIncident } from './present.js';

const MOOD_NAMES: Record<Mood, string> = {
  ok: 'works',
  degraded: 'trouble',
  down: 'fails',
  none: 'not measured',
};

const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

function notices(present: Present): Html {
  const { configError, mute } = present;
  const notice = (id: string, content: Part) =>
    html`<div class="notice" id="${id}">${sign('degraded')}<div>${content}</div></div>`;
  const validate = run('The worker goes on with the one before.', netdiagCommand('validate-config', present));
  return html`${configError && notice('rejected', html`<b>The edited config was not applied:</b> ${configError}<br>${stepBody(validate)}`)}
    ${mute && notice('muted', html`<b>Alerts and repairs are muted</b> until ${localTime(mute.until_utc)}. Probing goes on.`)}`;
}

function layers({ layers: lines, worker }: Present): Html | false {
  const items = lines.map(
    ({ layer, mood, text }) =>
      html`<li class="is-${mood}" id="layer-${layer}">${sign(mood, MOOD_NAMES[mood])}<div><b>${LAYER_LABELS[layer]}</b> <span class="note">${text}</span></div></li>`,
  );
  return (
    worker.kind === 'running' &&
    html`<section id="layers"><div class="heading"><h2>Layer by layer</h2>
      <span class="note">Measured ${roughly(worker.cycleAgeMs)} ago</span></div><ul class="layers">${items}</ul></section>`
  );
}

function openIncident(incident: ShownIncident, isWatched: boolean): Html {
  const { incident_id: id, cause, status, account, started_at_utc: start } = incident;
  const since = Number.isNaN(Date.parse(start)) ? '' : ` since ${localTime(start)}`;
  return html`<section class="open-incident is-${isWatched ? status : 'none'}" id="open-${id}">
    <div class="heading"><h2>${!isWatched && 'Last known: '}${causeText(cause ?? 'unknown').title}${account ? ` (${account})` : null}</h2>
    <span class="note">${capitalised(status)}${since}</span></div>
    <p>${incident.summary}</p>
    <div class="pair"><div>${textList('Evidence', asTexts(incident.evidence))}</div><div>${stepList(incident.steps)}</div></div>
    </section>`;
}

function botProcess({ bot, worker }: Present): Html | false {
  const facts = bot.facts.map(
    ([name = '', value = '']) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`,
  );
  return (
    worker.kind === 'running' &&
    html`<section id="process"><div class="heading"><h2>The bot's process</h2><b>${bot.state}</b></div>
      ${facts.length > 0 && html`<dl class="facts">${facts}</dl>`}${note(bot.reason && capitalised(bot.reason))}</section>`
  );
}

/** Only the title is announced to a screen reader: the rest holds times that change with each poll. */
function frame({ mood, title, detail, steps = [] }: Answer, pollMs: number, rest: Part): Html {
  return html`<div class="stack" id="now" data-poll-ms="${pollMs}" data-title="${title} - netdiag" data-icon="${iconUrl(mood)}">
    <div class="verdict is-${mood}" id="answer">${sign(mood)}<div><h1 aria-live="polite">${title}</h1>
    <p>${detail}</p>${steps.map((step) => html`<p>${stepBody(step)}</p>`)}</div></div>${rest}</div>`;
}

export interface NowPart {
  answer: Answer;
  markup: Html;
}

export function nowPart(present: Present, pollMs: number): NowPart {
  const answer = answerFor(present);
  const incidents = present.incidents.map((each) => openIncident(each, present.worker.kind === 'running'));
  return {
    answer,
    markup: frame(answer, pollMs, [notices(present), layers(present), incidents, botProcess(present)]),
  };
}

export function unreadableNowPart(reason: string, pollMs: number): NowPart {
  const answer: Answer = { mood: 'none', title: 'Not known: the log cannot be read', detail: reason };
  return { answer, markup: frame(answer, pollMs, null) };
}
