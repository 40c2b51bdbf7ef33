import type { Environment } from '../base/environment.js';

/** The variables of one file. */
export interface EnvFile {
  path: string;
  variables: Environment;
}

/** An account's `network` keys, as far as it sets them. */
export interface NetworkKeys {
  autoSelectFamily: boolean | null;
  dnsResultOrder: string;
}

/** What a command line needs in order to reach one OpenClaw among several. */
export interface OpenClawInstance {
  /** Empty where none need be named. */
  profile: string;
  /** For a config that is not where its profile would put it. */
  variables: Record<string, string>;
}

/** What OpenClaw's own settings say about how the bot connects. */
export interface OpenClawTransport {
  /** The config key under which its Telegram settings stand, such as `channels.telegram`. */
  settingsKey: string;
  autoSelectFamily: boolean;
  dnsResultOrder: 'ipv4first' | 'verbatim';
  instance?: OpenClawInstance;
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
  /** Whether the API root is OpenClaw's, and not set by a key of ours. */
  gaveApiRoot: boolean;
  log: OpenClawLog;
}

/** The part of a loaded config that says which account of which gateway is watched. */
export interface WatchedAccount {
  openclaw: { config_path: string };
  resolved: { openclawSource: OpenClawSource | null };
}
