import type { ExtraRoot, ProxySetting, RouteOwner, RouteRuntime } from '../../probes/route-choice.js';
import type { ControlFact, Observations, RequestFact } from '../observations.js';

export interface ProxyFact {
  /** Without its login. */
  url: string;
  source: string;
  from_environment: boolean;
  has_login: boolean;
  owner?: ProxySetting['owner'];
  /** The env file that holds the variable. */
  file?: string | null;
}

/** Whose route the main request took. */
export interface RouteTaken {
  /** A key of netdiag's sets the proxy, or that there is none. */
  is_configured: boolean;
  /** Null where the bot's environment was not seen. */
  process: RouteOwner | null;
  runtime: RouteRuntime;
  ipv4_first: boolean;
  has_ladder: boolean;
  missing_roots: ExtraRoot[];
  /** Where a variable for OpenClaw belongs. */
  env_file: string | null;
  /** Whether launchd started netdiag itself. */
  under_launchd: boolean;
}

/** The route that was tested, and others beside it. */
export interface ObservedRoute {
  proxy: ProxyFact | null;
  /** With a proxy: the same without it. */
  direct: { request: RequestFact; controls: ControlFact[] } | null;
  route_taken?: RouteTaken;
  /** The bot's own route, where the main request had another proxy or more roots. */
  bot_route?: {
    proxy: ProxyFact | null;
    request: RequestFact;
    /** The bot's connections come and go, as when it rejects the certificate and tries again. */
    is_flickering?: boolean;
  };
  /** A proxy that the bot is not known to use: the shell's, or one in a variable that its runtime ignores. */
  spare_proxy?: { proxy: ProxyFact; request: RequestFact };
  /** The OpenClaw account of these observations, where several are enabled, and what it does not share with all. */
  account?: { id: string; has_own_proxy: boolean; has_own_root: boolean };
  /** The other enabled accounts: their own request and webhook, and little else. */
  other_accounts?: Observations[];
}
