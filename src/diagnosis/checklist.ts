import { formatDuration } from '../base/time.js';
import { CAUSES } from './catalogue.js';
import { LAYERS, type Layer } from './cause.js';
import { botLine } from './causes/bot/summary.js';
import { answered, Facts, works } from './facts.js';
import type { Verdict } from './verdict.js';

export interface ChecklistLine {
  layer: Layer;
  state: 'pass' | 'fail' | 'untested';
  text: string;
}

export const LAYER_LABELS: Record<Layer, string> = {
  host: 'This host',
  dns: 'DNS',
  proxy: 'Proxy',
  connection: 'Connection',
  tls: 'Encryption',
  transfer: 'Transfers',
  telegram: 'Telegram',
  bot: 'Your bot',
};

/** What shows that a layer works; null if nothing does. */
const PROOFS: Record<Exclude<Layer, 'bot'>, (facts: Facts) => string | null> = {
  host: ({ seen }) => (seen.host?.interface ? `network is up on ${seen.host.interface}` : 'ready'),
  dns: ({ seen: { dns, proxy } }) => {
    if (proxy) return 'left to the proxy';
    if (!dns || dns.lookup.failure) return null;
    const { addresses, duration_ms: ms } = dns.lookup;
    return ms === null
      ? 'no lookup needed'
      : `${addresses.slice(0, 2).join(', ')}${addresses.length > 2 ? ', ...' : ''} in ${formatDuration(ms)}`;
  },
  proxy: ({ seen, main }) => (main.timings_ms.proxy === null ? null : `${seen.proxy?.url} connects`),
  connection: ({ seen, main, own }) => {
    const ms = seen.tcp?.median_ms ?? (seen.proxy ? main.timings_ms.proxy : main.timings_ms.connect);
    return ms === null ? (own.some(works) ? 'connects' : null) : `connects in ${formatDuration(ms)}`;
  },
  tls: ({ main, own }) =>
    answered(main) || main.failure?.phase === 'first_byte' || own.some(works) ? 'certificate verified' : null,
  transfer: ({ seen: { transfers } }) => {
    const complete = (['download', 'upload'] as const).filter(
      (direction) => transfers?.[direction].outcome === 'complete',
    );
    return complete.length > 0
      ? `large ${complete.join(' and ')} ${complete.length > 1 ? 'work' : 'works'}`
      : null;
  },
  telegram: ({ main, seen }) => {
    const request = [main, ...seen.calls].find(answered);
    return request ? `answers in ${formatDuration(request.round_trip_ms ?? 0)}` : null;
  },
};

/** The verdict, layer by layer from this host outwards. */
export function checklist({ cause, also, observations }: Verdict): ChecklistLine[] {
  const facts = new Facts(observations);
  const causes = [cause ?? [], also].flat().map((id) => CAUSES[id]);
  const applies = (layer: Layer) =>
    (layer !== 'proxy' || observations.proxy !== null) && (layer !== 'tls' || observations.api.secure);
  return LAYERS.filter(applies).map((layer) => {
    const faults = causes.filter((found) => found.layer === layer);
    if (faults.length > 0) return { layer, state: 'fail', text: faults.map(({ title }) => title).join('; ') };
    if (layer === 'bot') return { layer, ...botLine(facts) };
    const proof = PROOFS[layer](facts);
    return proof ? { layer, state: 'pass', text: proof } : { layer, state: 'untested', text: 'not tested' };
  });
}
