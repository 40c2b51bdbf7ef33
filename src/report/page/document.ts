import { createHash } from 'node:crypto';
import { Html, html } from './html.js';

/** page.css with all that it imports, put in by the build. */
declare const NETDIAG_PAGE_STYLE: string;

export type Mood = 'ok' | 'degraded' | 'down' | 'none';

/** On a circle, in a box of 24. The shapes tell the states apart without their colours. */
const SIGNS: Record<Mood, { colour: string; path: string }> = {
  ok: { colour: '#178245', path: 'M7 12.5l3.4 3.4L17 8.8' },
  degraded: { colour: '#b86e00', path: 'M12 6.5v6.5M12 17.2v.1' },
  down: { colour: '#cf2e29', path: 'M8 8l8 8M16 8l-8 8' },
  none: { colour: '#687486', path: 'M7.5 12h9' },
};

export function sign(mood: Mood, label: string | null = null): Html {
  const { colour, path } = SIGNS[mood];
  const meaning = label ? html`role="img" aria-label="${label}"` : html`aria-hidden="true"`;
  return html`<svg xmlns="http://www.w3.org/2000/svg" class="sign" viewBox="0 0 24 24" ${meaning}><circle cx="12" cy="12" r="12" fill="${colour}"/><path d="${path}" fill="none" stroke="#fff" stroke-width="2.6" stroke-linecap="round" stroke-linejoin="round"/></svg>`;
}

export const iconUrl = (mood: Mood): string => `data:image/svg+xml;base64,${btoa(sign(mood).markup)}`;

/** Lets a page load nothing, and run only its own script and style. */
export function contentPolicy(script: string): string {
  const source = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  return `default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src ${source(NETDIAG_PAGE_STYLE)}; script-src ${source(script)}`;
}

export interface PageContent {
  title: string;
  mood: Mood;
  /** For a file, which has no headers to say it in. */
  policy: string | null;
  body: Html;
  script: string;
}

export function pageDocument({ title, mood, policy, body, script }: PageContent): string {
  return html`<!doctype html><html lang="en"><head><meta charset="utf-8">
    ${policy && html`<meta http-equiv="Content-Security-Policy" content="${policy}">`}
    <meta name="viewport" content="width=device-width, initial-scale=1"><link id="icon" rel="icon" href="${iconUrl(mood)}">
    <title>${title}</title>
    <style>${new Html(NETDIAG_PAGE_STYLE)}</style></head>
    <body><main>${body}</main><script>${new Html(script)}</script></body></html>
    `.markup;
}
