import { onAbort, sharedController, waitFor } from '../base/deadline.js';
import { TELEGRAM_HOST } from '../config/config.js';
import { describeProxy } from '../config/proxy.js';
import type { Observations } from '../diagnosis/observations.js';
import { readBotLog } from '../openclaw/log.js';
import { readHost } from '../probes/host/facts.js';
import type { Pinger } from '../probes/icmp/ping.js';
import type { BotApi } from '../telegram/api.js';
import { deliveryToken } from '../telegram/messages.js';
import type { WorkerKnowledge } from './context.js';
import { surveyDirectPath } from './direct.js';
import { runStage } from './plan.js';
import { surveyProxiedPath } from './proxied.js';

/** Leaves room for Node to start and exit within 15 s. */
const SURVEY_MS = 13_000;
/** While the path works, resolvers, controls and the MTU give only notes, and get little more than this. */
const NOTES_MS = 900;

export interface SurveyOptions {
  signal?: AbortSignal;
  onProgress?: (step: string) => void;
}

function blankObservations({ config, network }: BotApi, worker: WorkerKnowledge | null): Observations {
  const { api, proxy, proxySource, proxyFromEnvironment, openclaw } = config.resolved;
  return {
    version: 1,
    time_utc: new Date().toISOString(),
    platform: process.platform,
    api: {
      host: api.host,
      port: api.port,
      secure: api.secure,
      is_telegram: api.host === TELEGRAM_HOST,
      has_token: config.telegram.bot_token !== '',
      chat_id: config.telegram.personal_chat_id,
    },
    settings: {
      latency_threshold_ms: config.diagnostics.latency_anomaly_threshold_ms,
      throttle_threshold_kbps: config.diagnostics.throttle_threshold_kbps,
      ipv4_only: config.network.ipv4_only,
      own_dns_servers: config.network.dns_servers.length > 0,
      bot_mode: config.bot.mode,
      attempt_ms: network.dialPolicy.attemptMs,
      openclaw,
    },
    host: null,
    proxy: proxy && {
      url: describeProxy(proxy),
      source: proxySource ?? '',
      from_environment: proxyFromEnvironment,
      has_login: proxy.username !== '',
    },
    dns: null,
    main: [],
    addresses: [],
    controls: [],
    direct: null,
    other_name: null,
    tcp: null,
    connections: null,
    calls: [],
    webhook: null,
    backlog: null,
    delivery: worker?.delivery ?? null,
    rate_limit_sec: null,
    transfers: null,
    mtu: null,
    route: null,
    idle: worker?.idle ?? null,
    conflict: worker?.conflict ?? null,
    bot_log: readBotLog(config.resolved.openclawSource?.log),
    skipped: [],
  };
}

/** Runs the experiments that tell the causes apart. It measures, and judges nothing. */
export async function survey(
  api: BotApi,
  pinger: Pinger,
  worker: WorkerKnowledge | null,
  options: SurveyOptions = {},
): Promise<Observations> {
  const seen = blankObservations(api, worker);
  const heldSec = () => Math.ceil(Math.max(api.heldSec(), api.heldSec(deliveryToken(api.config))));
  const heldAtStart = heldSec();
  const end = sharedController();
  const timer = setTimeout(() => end.abort(), SURVEY_MS);
  const stopListening = onAbort(options.signal, () => end.abort());
  try {
    const context = {
      api,
      pinger,
      seen,
      worker,
      signal: end.signal,
      progress: options.onProgress ?? (() => {}),
    };
    const beside = runStage('start', context);
    seen.host = await readHost(end.signal);
    const { leftover } = await (seen.proxy ? surveyProxiedPath(context) : surveyDirectPath(context));
    const main = seen.main.at(-1);
    const requestMs = seen.connections?.fastest_round_trip_ms ?? main?.round_trip_ms ?? 0;
    await waitFor(leftover, main?.failure === null ? NOTES_MS + 2 * requestMs : SURVEY_MS, end.signal);
    await Promise.all([beside, runStage(main?.failure === null ? 'working' : 'broken', context)]);
    end.abort();
    await leftover;
    seen.rate_limit_sec = heldSec() || heldAtStart || null;
    return seen;
  } finally {
    end.abort();
    clearTimeout(timer);
    stopListening();
  }
}
