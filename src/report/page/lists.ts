import { printable } from '../../base/text.js';
import type { Step } from '../../diagnosis/steps.js';
import { type Html, html, whole } from './html.js';

const MAX_ITEMS = 12;
const MAX_COMMAND_LENGTH = 4000;

export function textList(heading: string, items: string[]): Html | false {
  const entries = items.slice(0, MAX_ITEMS).map((item) => html`<li>${item}</li>`);
  return items.length > 0 && html`<h3>${heading}</h3><ul>${entries}</ul>`;
}

/** Only a step's command is code. One that cannot be shown exactly is not offered for pasting. */
export function stepBody({ text, command }: Step): Html {
  if (!command) return html`${text}`;
  if (command.length > MAX_COMMAND_LENGTH || printable(command) !== command) return html`${text}: ${command}`;
  return html`${text}<span class="command"><code>${whole(command)}</code><button type="button" class="copy" aria-live="polite">Copy</button></span>`;
}

export function stepList(steps: Step[]): Html | false {
  const entries = steps.slice(0, MAX_ITEMS).map((step) => html`<li>${stepBody(step)}</li>`);
  return steps.length > 0 && html`<h3>Fix</h3><ol>${entries}</ol>`;
}
