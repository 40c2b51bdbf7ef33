import type { Config } from './config.js';

export interface ConfigOrigin {
  /** Every file that loading read or looked for. */
  files: string[];
  /** Loads it again, with the same flags. Throws a ConfigError. */
  reload(): Config;
}

const origins = new WeakMap<Config, { keys: string; reload(): Config }>();

const keysOf = ({ resolved: _resolved, ...keys }: Config) => JSON.stringify(keys);

export function rememberOrigin(config: Config, reload: () => Config): Config {
  origins.set(config, { keys: keysOf(config), reload });
  return config;
}

/** Null if the config did not come from `loadConfig`, or its caller has changed it since. */
export function configOrigin(config: Config): ConfigOrigin | null {
  const origin = origins.get(config);
  if (origin?.keys !== keysOf(config)) return null;
  const { configPath, gateway } = config.resolved;
  const files = [
    configPath,
    config.telegram.bot_token_file,
    config.network.ca_file,
    ...(gateway?.files ?? []),
  ];
  return { files: [...new Set(files.flatMap((file) => file || []))], reload: origin.reload };
}
