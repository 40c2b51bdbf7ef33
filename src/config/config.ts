import type { Origin } from '../base/addresses.js';
import type { EnvFile, NetworkKeys, OpenClawSource, OpenClawTransport } from '../openclaw/settings.js';
import type { NamedProxy, ProxyServer } from './proxy.js';
import type { ParsedConfig } from './schema.js';

export const TELEGRAM_HOST = 'api.telegram.org';

export interface ApiEndpoint extends Origin {
  /** Empty, or a path with no trailing slash. */
  pathPrefix: string;
}

/** What OpenClaw's files say of the route, for all its accounts. */
export interface GatewayFiles {
  /** The strongest first, with only the variables that bear on the route. */
  envFiles: EnvFile[];
  /** Where a variable for the gateway belongs. */
  dotEnvPath: string;
  /** The root of its managed proxy, or empty. */
  proxyCaFile: string;
  /** Every file that was read or looked for. */
  files: string[];
}

/** The way to the API for one bot, as far as files and our own environment show it. */
export interface ResolvedRoute {
  api: ApiEndpoint;
  proxy: ProxyServer | null;
  /** Where the proxy was set: `--proxy`, a config key, or the name of a variable. */
  proxySource: string | null;
  proxyFromEnvironment: boolean;
  openclaw: OpenClawTransport | null;
  /** What OpenClaw's config sets for the account, even where a key of ours wins. */
  accountKeys: { proxy: NamedProxy | null; network: NetworkKeys } | null;
}

/** An enabled OpenClaw account beside the main one. */
export interface OtherAccount extends ResolvedRoute {
  id: string;
  /** Empty if it has none, or with `tokenProblem`. */
  token: string;
  tokenProblem: string | null;
  mode: ParsedConfig['bot']['mode'];
  /** Its `network.api_base_url`. */
  apiBaseUrl: string;
}

/** What loading worked out from the file, the flags and the environment. */
export interface Resolved extends ResolvedRoute {
  configPath: string | null;
  warnings: string[];
  /** The keys from which `api` and `proxy` were worked out. */
  madeFrom: string;
  /** Our own environment's proxy for the API, even where a key wins. */
  shellProxy: NamedProxy | null;
  openclawSource: OpenClawSource | null;
  gateway: GatewayFiles | null;
  otherAccounts: OtherAccount[];
  /** The proxies found in the bot's environment. It grows at run time, and their logins are secrets. */
  learntProxies: ProxyServer[];
}

type Filled<Section> = { [Key in keyof Section]-?: Exclude<Section[Key], undefined> };

/** A checked config: every key has a value, and every path is absolute. */
export type Config = { [Name in keyof ParsedConfig]: Filled<ParsedConfig[Name]> } & { resolved: Resolved };
