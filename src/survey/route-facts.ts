import type { Config, ResolvedRoute } from '../config/config.js';
import { describeProxy } from '../config/proxy.js';
import type { ObservedRoute, ProxyFact } from '../diagnosis/observed/route.js';
import type { ProxySetting } from '../probes/route-choice.js';
import type { BotApi } from '../telegram/api.js';

export function proxyFact({ server, source, owner, file }: ProxySetting): ProxyFact {
  return {
    url: describeProxy(server),
    source,
    from_environment: owner === 'shell' || owner === 'bot',
    has_login: server.username !== '',
    owner,
    file,
  };
}

function mainAccount({ resolved }: Config): Pick<ObservedRoute, 'account'> {
  const { openclawSource: source, otherAccounts: others } = resolved;
  if (!source || others.length === 0) return {};
  const differs = (key: keyof ResolvedRoute) =>
    others.some((other) => JSON.stringify(other[key]) !== JSON.stringify(resolved[key]));
  return { account: { id: source.account, has_own_proxy: differs('proxy'), has_own_root: differs('api') } };
}

/** launchd gives a job its label here, and a program from Terminal 0 or the application's name. */
const isUnderLaunchd = () => !/^(0|application\..*)?$/.test(process.env.XPC_SERVICE_NAME ?? '');

/** The route that this network takes now, free of secrets. */
export function routeFacts({ config, network }: BotApi): Omit<ObservedRoute, 'direct'> {
  const { proxy, isConfigured, owner, runtime, missingRoots } = network.route;
  return {
    proxy: proxy && proxyFact(proxy),
    route_taken: {
      is_configured: isConfigured,
      process: owner,
      runtime,
      ipv4_first: network.dialPolicy.ipv4First,
      has_ladder: network.ladder !== null && proxy === null,
      missing_roots: missingRoots,
      env_file: config.resolved.gateway?.dotEnvPath ?? null,
      under_launchd: isUnderLaunchd(),
    },
    ...mainAccount(config),
  };
}
