import { TELEGRAM_HOST } from '../config/config.js';
import type { Observations } from '../diagnosis/observations.js';
import { BotLog } from '../openclaw/log.js';
import type { BotApi } from '../telegram/api.js';
import type { WorkerKnowledge } from './context.js';
import { routeFacts } from './route-facts.js';

/** What is known before anything is measured. */
export function blankObservations(botApi: BotApi, worker: WorkerKnowledge | null): Observations {
  const { config, network } = botApi;
  const { api } = config.resolved;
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
      openclaw: network.route.openclaw,
    },
    host: null,
    ...routeFacts(botApi),
    dns: null,
    main: [],
    addresses: [],
    controls: [],
    direct: null,
    other_name: null,
    tcp: null,
    connections: null,
    loss: null,
    hops: null,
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
    bot_log: new BotLog(config.resolved.openclawSource).read(),
    skipped: [],
  };
}
