import type { Origin } from '../base/addresses.js';
import type { OpenClawSource, OpenClawTransport } from '../openclaw/settings.js';
import type { ProxyServer } from './proxy.js';
import type { ParsedConfig } from './schema.js';

export const TELEGRAM_HOST = 'api.telegram.org';

export interface ApiEndpoint extends Origin {
  /** Empty, or a path with no trailing slash. */
  pathPrefix: string;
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
