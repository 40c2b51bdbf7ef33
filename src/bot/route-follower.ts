import { type Config, TELEGRAM_HOST } from '../config/config.js';
import { addressChoice, FIXED_ADDRESS } from '../openclaw/transport.js';
import { Ladder } from '../probes/http/ladder.js';
import { type Network, OTHER_RUNTIME_POLICY, openclawPolicy } from '../probes/network.js';
import type { ProxySetting, RouteChoice } from '../probes/route-choice.js';
import { nodePolicy } from './dial-policy.js';
import { type BotEnvironment, readBotEnvironment } from './environment.js';
import type { BotLaunch } from './observer.js';
import { Peers } from './peers.js';
import { type BotProxies, isSameProxy, readBotProxies, toSetting } from './proxies.js';
import { type BotRoots, readBotRoots } from './roots.js';
import type { BotConnection, BotProcess } from './sighting.js';

/** SOCKS, Squid, Clash, Privoxy, tinyproxy, Tor and V2Ray. Not 8080, where anything may listen. */
const USUAL_PROXY_PORTS = [1080, 3128, 7890, 7891, 7897, 8118, 8888, 9050, 9150, 10808, 10809];

const isUp = ({ state }: BotConnection) => state === 'established';

/** What holds for as long as one process lives. */
interface Launched {
  environment: BotEnvironment;
  isVisible: boolean;
  proxies: BotProxies;
  roots: BotRoots | null;
  /** The route that its connections have shown. */
  shown?: { proxy: ProxySetting | null };
}

/** Keeps one network on the route of one bot. */
export class RouteFollower {
  /** The route as the config and our own environment give it. */
  private readonly configured: RouteChoice;
  private readonly shell: ProxySetting | null;
  private readonly peers: Peers;
  private readonly ladder: Ladder;
  private readonly fixedAddresses: string[];
  private launched: Launched;

  constructor(
    private readonly config: Config,
    private readonly network: Network,
  ) {
    const { api, shellProxy } = config.resolved;
    const { fallback_addresses: fallbacks } = config.network;
    this.configured = network.route;
    this.shell = toSetting(shellProxy, 'shell');
    this.peers = new Peers(network.names);
    this.fixedAddresses = fallbacks.filter(
      (address) => api.host !== TELEGRAM_HOST || address === FIXED_ADDRESS,
    );
    this.ladder = new Ladder(api.host, this.fixedAddresses);
    this.launched = this.start(null, null);
    this.setProxy(this.usualProxy(), null);
  }

  takeUp(launch: BotLaunch | null, process: BotProcess): void {
    this.launched = this.start(launch?.env ? launch : null, process);
  }

  async follow({ pid, connections }: BotProcess): Promise<void> {
    const { launched } = this;
    const { declared } = launched.proxies;
    const { accountKeys } = this.config.resolved;
    // OpenClaw obeys its config at once and its variables always. An env file may be newer than the process.
    const isSettled =
      accountKeys !== null && (accountKeys.proxy !== null || (launched.isVisible && !declared?.file));
    const inUse = await this.routeInUse(connections ?? [], isSettled);
    launched.shown = inUse ?? launched.shown;
    const stranger = connections?.find(
      (it) => !inUse && !isSettled && isUp(it) && USUAL_PROXY_PORTS.includes(it.port),
    );
    const owner = {
      pid,
      is_connected: connections && (inUse?.isUp ?? false),
      is_proven: isSettled || launched.shown !== undefined,
      unknown_proxy: stranger ? `port ${stranger.port}` : null,
      skips_verification: launched.environment.variables.NODE_TLS_REJECT_UNAUTHORIZED === '0',
    };
    this.setProxy(
      launched.shown && !isSettled ? launched.shown.proxy : this.usualProxy(),
      launched.isVisible || launched.shown || stranger ? owner : null,
    );
  }

  private start(launch: BotLaunch | null, process: BotProcess | null): Launched {
    const { config, network } = this;
    const { gateway, accountKeys, learntProxies } = config.resolved;
    const environment = readBotEnvironment(launch, gateway);
    const { runtime: given, openclaw: transport } = this.configured;
    const runtime = given === 'assumed' ? (process?.runtime ?? given) : given;
    const isNode = runtime !== 'other';
    const proxies = readBotProxies(config, environment, isNode);
    for (const { server } of [proxies.declared ?? [], proxies.others, this.shell ?? []].flat()) {
      if (!learntProxies.some((known) => isSameProxy(known, server))) learntProxies.push(server);
    }
    const roots = launch && readBotRoots(config, environment, isNode);
    if (roots) network.trust = roots.together;

    let openclaw = transport;
    if (transport && accountKeys) {
      const variables = { ...environment.variables, NODE_OPTIONS: environment.flags };
      const { hasLadder, ...choice } = addressChoice(accountKeys.network, variables);
      openclaw = launch ? { ...transport, ...choice } : transport;
      network.ladder = hasLadder ? this.ladder : null;
      network.dialPolicy = openclawPolicy(openclaw);
    } else {
      network.dialPolicy = isNode
        ? nodePolicy(process?.node_version ?? null, environment.flags)
        : OTHER_RUNTIME_POLICY;
    }
    network.route = { ...network.route, runtime, openclaw, missingRoots: roots?.missing ?? [] };
    return { environment, isVisible: launch !== null, proxies, roots };
  }

  /** The proxy that its settings give it, where no connection has shown one. */
  private usualProxy(): ProxySetting | null {
    const { isVisible, proxies } = this.launched;
    // With no environment to read, OpenClaw's files are surely the bot's, and our own variables only may be.
    // Ours also stands in for a proxy in its config that we cannot read.
    if (!isVisible || this.config.resolved.accountKeys?.proxy)
      return proxies.declared ?? this.configured.proxy;
    return proxies.isHonoured ? proxies.declared : null;
  }

  /** A direct connection to the API counts first: the bot may use a proxy for other things, such as its model. */
  private async routeInUse(connections: BotConnection[], isSettled: boolean) {
    const { api } = this.config.resolved;
    const { declared, others } = this.launched.proxies;
    const possible = isSettled
      ? [this.usualProxy()]
      : [declared, ...others, this.configured.proxy, this.shell];
    const candidates = possible.flatMap((proxy) => proxy ?? []);
    const mayGoDirect = !isSettled || candidates.length === 0;
    const direct = mayGoDirect ? await this.peers.connectionsTo(api, connections, this.fixedAddresses) : [];
    if (direct.length > 0) return { proxy: null, isUp: direct.some(isUp) };
    for (const proxy of candidates) {
      const through = await this.peers.connectionsTo(proxy.server, connections);
      if (through.length > 0) return { proxy, isUp: through.some(isUp) };
    }
    return null;
  }

  private setProxy(bots: ProxySetting | null, owner: RouteChoice['owner']): void {
    const { network, configured, launched, shell } = this;
    const proxy = configured.isConfigured ? configured.proxy : bots;
    const differs = !isSameProxy(proxy?.server, bots?.server) || network.route.missingRoots.length > 0;
    const trust = launched.roots?.own;
    const { declared, others } = launched.proxies;
    const spare = [declared, ...others, shell].find(
      (it) => it && ![proxy, bots].some((taken) => isSameProxy(taken?.server, it.server)),
    );
    network.proxy = proxy?.server ?? null;
    network.route = {
      ...network.route,
      proxy,
      owner,
      bot: owner && trust && differs ? { proxy: bots?.server ?? null, setting: bots, trust } : null,
      spare: (owner && spare) ?? null,
    };
  }
}
