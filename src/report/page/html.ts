import { printable, shorten } from '../../base/text.js';
import type { Row } from '../wording.js';

const MAX_TEXT_LENGTH = 600;

/** Markup of our own. Any other value in a template is text. */
export class Html {
  constructor(readonly markup: string) {}
}

type Part = Html | string | number | null | false | Part[];

function toMarkup(part: Part): string {
  if (part instanceof Html) return part.markup;
  if (Array.isArray(part)) return part.map(toMarkup).join('');
  if (part === null || part === false) return '';
  return shorten(printable(String(part)), MAX_TEXT_LENGTH).replace(
    /[&<>"']/g,
    (mark) => `&#${mark.charCodeAt(0)};`,
  );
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

export function table(kind: string, columns: Row, rows: Row[]): Html {
  const lines = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`<div class="scroll"><table class="${kind}">
    ${columns.length > 0 && html`<thead><tr>${columns.map((name) => html`<th>${name}</th>`)}</tr></thead>`}
    <tbody>${fitting(lines, 30_000)}</tbody></table></div>`;
}
