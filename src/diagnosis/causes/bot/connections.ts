import { aliveIn, type BotConnection, countConnections } from '../../../bot/sighting.js';
import { isTelegramAddress } from '../../facts.js';
import type { Observations } from '../../observations.js';

export function isApiAddress({ api, addresses, dns, main }: Observations, address: string | null): boolean {
  if (address === null) return false;
  return (
    address === api.host ||
    (api.is_telegram && isTelegramAddress(address)) ||
    [...addresses, ...main].some((tried) => tried.address === address) ||
    (dns?.lookup.addresses.includes(address) ?? false)
  );
}

export function portOfProxy(url: string | undefined): number | null {
  return Number(/:(\d+)\/?$/.exec(url ?? '')?.[1]) || null;
}

/** The bot's connections to the API, or to a proxy on `proxyPort`. Null where they cannot be seen. */
export function apiConnections(
  seen: Observations,
  proxyPort = portOfProxy((seen.bot_route ?? seen).proxy?.url),
): BotConnection[] | null {
  const isToApi = ({ address, port }: BotConnection) => port === seen.api.port && isApiAddress(seen, address);
  return aliveIn(seen.bot_process)?.connections?.filter((it) => it.port === proxyPort || isToApi(it)) ?? null;
}

/** Whether the bot's process runs and is connected to the API or the proxy. Null where that cannot be seen. */
export function holdsConnection(seen: Observations, proxyPort?: number | null): boolean | null {
  const connections = apiConnections(seen, proxyPort);
  if (!connections) return null;
  return seen.bot_process?.state === 'running' && connections.some(({ state }) => state === 'established');
}

/**
 * Whether the process has no established connection that could be to the API, at whatever address it looked up,
 * or to the proxy. Null where that cannot be seen.
 */
export function isCutOff(seen: Observations): boolean | null {
  const connections = aliveIn(seen.bot_process)?.connections;
  if (!connections || seen.settings.bot_mode === 'none') return null;
  if (seen.route_taken?.process?.unknown_proxy) return false;
  const proxies = [seen.proxy, seen.bot_route?.proxy, seen.spare_proxy?.proxy];
  return (
    countConnections(connections, [seen.api.port, ...proxies.map((proxy) => portOfProxy(proxy?.url))]) === 0
  );
}
