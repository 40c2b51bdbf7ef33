import type { Config } from '../config/config.js';
import type { ProxyServer } from '../config/proxy.js';
import { NameService } from './dns/lookup.js';
import type { Ladder } from './http/ladder.js';
import type { DialPolicy } from './http/tcp.js';
import { Trust } from './http/tls.js';
import type { ProxySetting, RouteChoice } from './route-choice.js';

export const NODE_ATTEMPT_MS = 250;
const OPENCLAW_ATTEMPT_MS = 300;

/** What all connections share. One a worker, or one a check. `followBot` changes its route in place. */
export interface Network {
  names: NameService;
  trust: Trust;
  proxy: ProxyServer | null;
  dialPolicy: DialPolicy;
  ladder: Ladder | null;
  route: RouteChoice;
  connectTimeoutMs: number;
  keepAliveSec: number;
  maxResponseBytes: number;
}

export const OTHER_RUNTIME_POLICY: DialPolicy = { ipv4First: false, attemptMs: null, races: true };

export function openclawPolicy(transport: NonNullable<RouteChoice['openclaw']>): DialPolicy {
  return {
    ipv4First: transport.dnsResultOrder === 'ipv4first',
    attemptMs: transport.autoSelectFamily ? OPENCLAW_ATTEMPT_MS : null,
  };
}

function configuredRoute({ resolved, bot }: Config): RouteChoice {
  const { proxy: server, proxySource: source, proxyFromEnvironment, openclaw } = resolved;
  const isConfigured = source === '--proxy' || source === 'network.proxy_url';
  const owner: ProxySetting['owner'] = isConfigured ? 'config' : proxyFromEnvironment ? 'shell' : 'openclaw';
  return {
    proxy: server && { server, source: source ?? '', owner, file: null },
    isConfigured,
    owner: null,
    runtime: openclaw ? 'node' : bot.runtime === 'auto' ? 'assumed' : bot.runtime,
    openclaw,
    bot: null,
    missingRoots: [],
    spare: null,
  };
}

/** The route that the config and our own environment give. */
export function createNetwork(config: Config): Network {
  const route = configuredRoute(config);
  const plain =
    route.runtime === 'other' ? OTHER_RUNTIME_POLICY : { ipv4First: false, attemptMs: NODE_ATTEMPT_MS };
  return {
    names: new NameService(config.network),
    trust: new Trust(config.network.ca_file),
    proxy: config.resolved.proxy,
    dialPolicy: route.openclaw ? openclawPolicy(route.openclaw) : plain,
    ladder: null,
    route,
    connectTimeoutMs: config.timeouts_ms.connect,
    keepAliveSec: config.diagnostics.tcp_keepalive_idle_sec,
    maxResponseBytes: config.diagnostics.max_response_bytes,
  };
}
