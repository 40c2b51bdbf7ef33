// The lines of `check`, for a worker that surveys only when something has failed.

import { asAmount, asFields, asText, asTexts, type Fields } from '../../base/fields.js';
import { formatDuration } from '../../base/time.js';
import type { Config } from '../../config/config.js';
import { CAUSES, type CauseId } from '../../diagnosis/catalogue.js';
import { LAYERS, type Layer } from '../../diagnosis/cause.js';
import { checklist } from '../../diagnosis/checklist.js';
import type { Incident } from '../../diagnosis/verdict.js';
import type { Mood } from '../page/document.js';
import type { BotStanding } from './bot-standing.js';
import type { Latest } from './latest-records.js';

export interface LayerLine {
  layer: Layer;
  mood: Mood;
  text: string;
}

type Line = Omit<LayerLine, 'layer'>;

const LAYER_OF_PHASE: Record<string, Layer> = {
  dns: 'dns',
  proxy: 'proxy',
  connect: 'connection',
  tls: 'tls',
  first_byte: 'telegram',
  transfer: 'telegram',
};

const UNTESTED: Line = { mood: 'none', text: 'not tested' };

const works = (text: string): Line => ({ mood: 'ok', text });

/** Something failed, and no verdict has made it a fault. */
const doubtful = (text: string): Line => ({ mood: 'degraded', text });

function transferLine(transfers: Fields): Line | null {
  const having = (outcome: string) =>
    ['download', 'upload'].filter((direction) => asFields(transfers[direction]).outcome === outcome);
  const [stalled, complete] = [having('stalled'), having('complete')];
  if (stalled.length > 0) return doubtful(`large ${stalled.join(' and ')} stalled`);
  return complete.length > 0
    ? works(`large ${complete.join(' and ')} ${complete.length > 1 ? 'work' : 'works'}`)
    : null;
}

/** What the latest cycle proves of each layer, and no more. */
function measuredLines(latest: Latest, bot: BotStanding): Partial<Record<Layer, Line | null>> {
  const request = latest.get('cycle_request');
  if (!request) return {};
  const details = (event: 'host_snapshot' | 'dns_resolved' | 'transfer_probe') =>
    asFields(latest.get(event)?.details);
  const timed = (phase: string, words: string) => {
    const ms = asAmount(request.timings_ms[phase]);
    return ms === null ? null : works(`${words} in ${formatDuration(ms)}`);
  };
  const status = request.status_code;
  const isProxied = request.timings_ms.proxy != null;
  const connection = timed(isProxied ? 'proxy' : 'connect', 'connects');
  const device = asText(details('host_snapshot').interface);
  const [address = 'resolves', ...others] = asTexts(details('dns_resolved').addresses);
  const lookup = timed('dns', `${address}${others.length > 0 ? ', ...' : ''}`);
  const isAccepted = request.details.telegram_ok === true;
  const isRefused = status !== null && request.details.telegram_method !== null && !isAccepted;
  const failure = asFields(request.details.failure);
  const failedLayer = LAYER_OF_PHASE[asText(failure.phase) ?? ''];
  return {
    host: connection && works(device ? `network is up on ${device}` : 'network is up'),
    dns: isProxied ? works('left to the proxy') : (lookup ?? (connection && works('no lookup needed'))),
    proxy: timed('proxy', 'opens a tunnel'),
    connection,
    tls: request.timings_ms.tls == null && status === null ? null : works('certificate verified'),
    transfer: status === null ? null : transferLine(details('transfer_probe')),
    telegram:
      status === null
        ? null
        : isRefused || status >= 500
          ? doubtful(`answers HTTP ${status}`)
          : works(`answers in ${formatDuration(request.round_trip_latency_ms ?? 0)}`),
    bot: { mood: bot.mood, text: isAccepted ? `token accepted; ${bot.brief}` : bot.brief },
    ...(failedLayer ? { [failedLayer]: doubtful(asText(failure.message) ?? 'failed') } : {}),
  };
}

/** What the survey behind an incident found to work. */
function surveyedLines(incident: Incident): Partial<Record<Layer, Line>> {
  try {
    const passed = checklist(incident).filter(({ state }) => state === 'pass');
    return Object.fromEntries(passed.map(({ layer, text }) => [layer, works(text)]));
  } catch {
    // Another version's observations: the records have to do.
    return {};
  }
}

function faultLine(layer: Layer, incidents: Incident[]): Line | null {
  const faults = incidents.flatMap(({ cause, status }) => {
    const known = Object.hasOwn(CAUSES, cause ?? '') ? CAUSES[cause as CauseId] : null;
    return known?.layer === layer ? [{ status, title: known.title }] : [];
  });
  if (faults.length === 0) return null;
  const mood = faults.some(({ status }) => status === 'down') ? 'down' : 'degraded';
  return { mood, text: [...new Set(faults.map(({ title }) => title))].join('; ') };
}

export function layerLines(
  config: Config,
  latest: Latest,
  incidents: Incident[],
  bot: BotStanding,
): LayerLine[] {
  const measured = measuredLines(latest, bot);
  const [worst] = incidents;
  // A survey can be weeks old. It speaks only for the outage that it explains, where the cycle gets no further.
  const isOutage = worst?.status === 'down' && latest.get('active_cycle_result')?.details.outcome !== 'ok';
  const surveyed = isOutage ? surveyedLines(worst) : {};
  return LAYERS.flatMap((layer) => {
    const own = measured[layer];
    const isSymptom = isOutage && own?.mood === 'degraded' && layer !== 'bot';
    const line =
      faultLine(layer, incidents) ?? (isSymptom ? surveyed[layer] : null) ?? own ?? surveyed[layer];
    const isOptional =
      (layer === 'proxy' && !config.resolved.proxy && !line) ||
      (layer === 'tls' && !config.resolved.api.secure);
    return isOptional ? [] : [{ layer, ...(line ?? UNTESTED) }];
  });
}
