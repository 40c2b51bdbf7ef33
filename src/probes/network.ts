import type { Config } from '../config/config.js';
import type { ProxyServer } from '../config/proxy.js';
import { NameService } from './dns/lookup.js';
import type { DialPolicy } from './http/tcp.js';
import { Trust } from './http/tls.js';

const NODE_ATTEMPT_MS = 250;
const OPENCLAW_ATTEMPT_MS = 300;

/** What all connections share. One a worker, or one a check. */
export interface Network {
  names: NameService;
  trust: Trust;
  proxy: ProxyServer | null;
  dialPolicy: DialPolicy;
  connectTimeoutMs: number;
  keepAliveSec: number;
  maxResponseBytes: number;
}

export function createNetwork(config: Config): Network {
  const { openclaw, proxy } = config.resolved;
  const openclawAttemptMs = openclaw?.autoSelectFamily ? OPENCLAW_ATTEMPT_MS : null;
  return {
    names: new NameService(config.network),
    trust: new Trust(config.network.ca_file),
    proxy,
    dialPolicy: {
      ipv4First: openclaw?.dnsResultOrder === 'ipv4first',
      attemptMs: openclaw ? openclawAttemptMs : NODE_ATTEMPT_MS,
    },
    connectTimeoutMs: config.timeouts_ms.connect,
    keepAliveSec: config.diagnostics.tcp_keepalive_idle_sec,
    maxResponseBytes: config.diagnostics.max_response_bytes,
  };
}
