import type { ProxyServer } from '../config/proxy.js';
import type { OpenClawTransport } from '../openclaw/settings.js';
import type { Trust } from './http/tls.js';

/** A proxy, and who set it where. */
export interface ProxySetting {
  server: ProxyServer;
  /** A flag, a config key or the name of a variable. */
  source: string;
  /** `config` is netdiag's own; `bot` is the bot's environment or env files. */
  owner: 'config' | 'openclaw' | 'bot' | 'shell';
  /** The env file that holds the variable. */
  file: string | null;
}

/** A root certificate that we have and the bot's environment lacks. */
export interface ExtraRoot {
  source: string;
  path: string;
}

/** What is known of the bot's process, as far as its route goes. It holds no secret. */
export interface RouteOwner {
  pid: number;
  /** Whether it holds an established connection over its route. Null if its sockets cannot be seen. */
  is_connected: boolean | null;
  /** Whether its settings or its sockets prove the route, rather than its runtime's habits. */
  is_proven: boolean;
  /** A peer on a proxy's usual port, which no variable of its names. */
  unknown_proxy: string | null;
  skips_verification: boolean;
}

export type RouteRuntime = 'node' | 'other' | 'assumed';

/** Why a network goes the way it does, and the other ways that are worth a comparison. */
export interface RouteChoice {
  proxy: ProxySetting | null;
  /** Whether a key of netdiag's sets the proxy, or that there is none. */
  isConfigured: boolean;
  /** Null while the bot's environment has not been seen. */
  owner: RouteOwner | null;
  runtime: RouteRuntime;
  openclaw: OpenClawTransport | null;
  /** The bot's own route, where ours has another proxy or more roots. */
  bot: { proxy: ProxyServer | null; setting: ProxySetting | null; trust: Trust } | null;
  missingRoots: ExtraRoot[];
  /** A proxy that is at hand, and that neither route takes. */
  spare: ProxySetting | null;
}
