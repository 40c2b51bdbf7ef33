import type { Origin } from './addresses.js';
import type { ProxyServer } from './proxy.js';
import type { ParsedConfig } from './schema.js';

export const TELEGRAM_HOST = 'api.telegram.org';

export interface ApiEndpoint extends Origin {
  /** Empty, or a path with no trailing slash. */
  pathPrefix: string;
}

/** What OpenClaw's own settings say about how the bot connects. */
export interface OpenClawTransport {
  /** The config key under which its Telegram settings stand, such as `channels.telegram`. */
  settingsKey: string;
  autoSelectFamily: boolean;
  dnsResultOrder: 'ipv4first' | 'verbatim';
}

/** Where OpenClaw logs. `YYYY-MM-DD` in the name stands for any date. */
export interface OpenClawLog {
  folders: string[];
  name: string;
}

/** Which part of OpenClaw's config was used. */
export interface OpenClawSource {
  account: string;
  accounts: string[];
  /** The key or variable that gave the token; null if it gave none. */
  tokenSource: string | null;
  /** Why its token could not be read. */
  tokenProblem: string | null;
  log: OpenClawLog;
}

/** What loading worked out from the file, the flags and the environment. */
export interface Resolved {
  configPath: string | null;
  warnings: string[];
  api: ApiEndpoint;
  /** The keys from which `api` and `proxy` were worked out. */
  madeFrom: string;
  proxy: ProxyServer | null;
  /** Where the proxy was set: `--proxy`, a config key, or the name of a variable. */
  proxySource: string | null;
  proxyFromEnvironment: boolean;
  openclaw: OpenClawTransport | null;
  openclawSource: OpenClawSource | null;
}

type Filled<Section> = { [Key in keyof Section]-?: Exclude<Section[Key], undefined> };

/** A checked config: every key has a value, and every path is absolute. */
export type Config = { [Name in keyof ParsedConfig]: Filled<ParsedConfig[Name]> } & { resolved: Resolved };
