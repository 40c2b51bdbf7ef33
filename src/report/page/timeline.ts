import { formatDuration } from '../../base/time.js';
import { causeText } from '../../diagnosis/cause-text.js';
import type { Report } from '../../figures/model.js';
import type { Band } from '../../figures/time/timeline.js';
import { localTime, timeLost } from '../wording.js';
import { fitting, type Html, html } from './html.js';

/** As many as charts.css has of each kind. The causes that cost least share the last. */
const CAUSE_COLOURS = 4;
const LAYERS = { monitored: 0, down: 1, fault: 2 };

export type ColourOf = (cause: string) => string;

export interface Extent {
  from: number;
  to: number;
}

/** Reds for the causes that took the bot down, and other colours for those that only degraded it. */
export function causeColours(report: Report): ColourOf {
  const mild = new Set(report.incidents.map(({ cause }) => cause));
  for (const { cause, status } of report.incidents) if (status === 'down') mild.delete(cause);
  const ranked = timeLost(report).map(([cause]) => cause);
  return (cause) => {
    const rank = ranked.filter((other) => mild.has(other) === mild.has(cause)).indexOf(cause);
    return `${mild.has(cause) ? 'mild' : 'grave'}-${rank < 0 ? CAUSE_COLOURS - 1 : Math.min(rank, CAUSE_COLOURS - 1)}`;
  };
}

function hasUnexplainedOutage(bands: Band[]): boolean {
  const faults = bands.filter(({ kind }) => kind === 'fault');
  const isCovered = ({ from, to }: Band) => faults.some((fault) => fault.from < to && fault.to > from);
  return bands.some((band) => band.kind === 'down' && !isCovered(band));
}

/** Placed by shares of the whole, so it shows without a script. The charts' zoom moves its view box. */
export function timeline(report: Report, bands: Band[], extent: Extent, colourOf: ColourOf): Html {
  const place = (ms: number) => Number(((1000 * ms) / (extent.to - extent.from)).toFixed(5));
  const shapes = bands
    .toSorted((a, b) => LAYERS[a.kind] - LAYERS[b.kind])
    .map(({ from, to, kind, cause }) => {
      const name =
        cause === null ? { monitored: 'Monitored', down: 'Down', fault: '' }[kind] : causeText(cause).title;
      return html`<rect class="${cause === null ? kind : `fault ${colourOf(cause)}`}" x="${place(from - extent.from)}" width="${place(to - from) || 0.00001}" y="-1" height="3"><title>${name}: ${localTime(from)}, ${formatDuration(to - from)}</title></rect>`;
    });
  const key = (kind: string, label: string) => html`<li><i class="${kind}"></i>${label}</li>`;
  const causes = timeLost(report).map(([cause, ms]) =>
    key(colourOf(cause), `${causeText(cause).title}: ${formatDuration(ms)}`),
  );
  return html`<div class="timeline"><svg viewBox="0 0 1000 1" preserveAspectRatio="none" role="img" aria-label="Status over time">${fitting(shapes, 500_000)}</svg></div>
    <ul class="legend">${key('monitored', 'Working')}${fitting(causes, 5000)}
    ${hasUnexplainedOutage(bands) && key('down', 'Down, no verdict')}${key('unwatched', 'Not monitored')}</ul>`;
}
