import { printable, shorten } from '../../base/text.js';
import type { Row } from '../wording.js';

const MAX_TEXT_LENGTH = 600;

/** Markup of our own. Any other value in a template is text. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Part = Html | string | number | null | false | Part[];

const escaped = (text: string) => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function toMarkup(part: Part): string {
  if (part instanceof Html) return part.markup;
  if (Array.isArray(part)) return part.map(toMarkup).join('');
  if (part === null || part === false) return '';
  return escaped(shorten(printable(String(part)), MAX_TEXT_LENGTH));
}

/** A template that escapes whatever is put into it, so text from the log stays text. */
export function html(markup: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(
    markup.map((piece, index) => piece.replace(/\n\s+/g, '\n') + toMarkup(parts[index] ?? null)).join(''),
  );
}

/** As many of the pieces as fit. */
export function fitting(pieces: Html[], maxBytes: number): Html[] {
  let bytes = 0;
  return pieces.filter(({ markup }) => {
    bytes += Buffer.byteLength(markup);
    return bytes <= maxBytes;
  });
}

/** Text that must not be cut short. */
export const whole = (text: string): Html => new Html(escaped(printable(text)));

/** The id lets the live page keep a section in place when another comes or goes. */
export function section(heading: string, body: Html | false): Html | false {
  const id = heading.toLowerCase().replace(/\W+/g, '-');
  return body && html`<section id="${id}"><h2>${heading}</h2>${body}</section>`;
}

export const folded = (label: string, content: Part): Html =>
  html`<details class="more"><summary>${label}</summary>${content}</details>`;

export const note = (text: string | null): Html | null => (text ? html`<p class="note">${text}</p>` : null);

export const notMeasured = (reason: string | null): Html =>
  html`<p class="note">Not measured${reason && `: ${reason}`}.</p>`;

/** Without columns, the first cell of a row is its heading. */
export function table(kind: string, columns: Row, rows: Part[][]): Html {
  const cell = (content: Part, index: number) =>
    index === 0 && columns.length === 0 ? html`<th scope="row">${content}</th>` : html`<td>${content}</td>`;
  const lines = rows.map((row) => html`<tr>${row.map(cell)}</tr>`);
  return html`<table class="rows ${kind}">
    ${columns.length > 0 && html`<thead><tr>${columns.map((name) => html`<th>${name}</th>`)}</tr></thead>`}
    <tbody>${fitting(lines, 30_000)}</tbody></table>`;
}
