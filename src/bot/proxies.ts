import type { Config } from '../config/config.js';
import {
  type NamedProxy,
  type ProxyServer,
  parseProxyUrl,
  proxyVariableFor,
  STANDARD_PROXY_PORTS,
} from '../config/proxy.js';
import { gatewayProxyVariable } from '../config/resolve-route.js';
import type { ProxySetting } from '../probes/route-choice.js';
import { type BotEnvironment, fileOf } from './environment.js';

/** The proxies that the bot could be using. */
export interface BotProxies {
  /** What its settings name for the API. */
  declared: ProxySetting | null;
  /** Whether its runtime takes that one without being told to in code. */
  isHonoured: boolean;
  /** In variables and flags that only its code could give a meaning, such as TELEGRAM_PROXY. */
  others: ProxySetting[];
}

export function toSetting(
  named: NamedProxy | null | undefined,
  owner: ProxySetting['owner'],
  file: string | null = null,
): ProxySetting | null {
  const server = named && parseProxyUrl(named.url, STANDARD_PROXY_PORTS);
  return server ? { server, source: named.name, owner, file } : null;
}

export function isSameProxy(a: ProxyServer | null | undefined, b: ProxyServer | null | undefined): boolean {
  const keys = ['protocol', 'host', 'port', 'username', 'password'] as const;
  return keys.every((key) => a?.[key] === b?.[key]);
}

export function readBotProxies(
  { resolved }: Config,
  environment: BotEnvironment,
  isNode: boolean,
): BotProxies {
  const { api, accountKeys } = resolved;
  const { variables, atStart, flags } = environment;
  const inEnvironment = (named: NamedProxy | null) =>
    toSetting(named, 'bot', named && fileOf(environment, named.name));
  if (accountKeys) {
    const declared = accountKeys.proxy
      ? toSetting(accountKeys.proxy, 'openclaw')
      : inEnvironment(gatewayProxyVariable(api, variables));
    return { declared, isHonoured: true, others: [] };
  }
  // Only OpenClaw falls back on http_proxy for an https:// URL.
  const { http_proxy: _lower, HTTP_PROXY: _upper, ...forHttps } = variables;
  const named = proxyVariableFor(api, api.secure ? forHttps : variables);
  return {
    declared: inEnvironment(named),
    isHonoured: !isNode || atStart.NODE_USE_ENV_PROXY === '1' || flags.includes('--use-env-proxy'),
    others: [
      ...Object.entries(variables).map(([name, url = '']) => ({ name, url })),
      ...environment.proxyFlags,
    ]
      .filter(({ name, url }) => name !== named?.name && url.includes('://'))
      .flatMap((other) => inEnvironment(other) ?? []),
  };
}
