import { dirname } from 'node:path';
import type { Environment } from '../base/environment.js';
import { errorMessage } from '../base/errors.js';
import { expandPath, readTextFile } from '../base/text-file.js';
import { isUsableToken, tidyToken, tokenInFile } from '../base/token.js';
import { child } from '../openclaw/document.js';
import { findOpenClawConfig } from '../openclaw/locate.js';
import { type Config, TELEGRAM_HOST } from './config.js';
import { ConfigError } from './config-error.js';
import { findConfigPath, mayBeForeign, readConfigFile } from './file.js';
import { type IsSet, importOpenClaw, type OpenClawImport, usesTelegram } from './from-openclaw.js';
import { rememberOrigin } from './origin.js';
import { parseKeys } from './parse.js';
import { meansNoProxy, proxyVariableFor } from './proxy.js';
import { apiEndpoint, resolveOtherAccounts, resolveRoute } from './resolve-route.js';
import { findProblems, findWarnings } from './rules.js';
import type { ConfigInput, ParsedConfig } from './schema.js';
import { findSlips } from './slips.js';
import { tidyConfig } from './tidy.js';

export { findConfigPath };

export interface LoadOptions {
  /** Wins over `network.proxy_url`, like `--proxy`. */
  proxy?: string;
  env?: Environment;
  /** With no config file of our own, use OpenClaw's if there is one. */
  discoverOpenClaw?: boolean;
  /** For work that needs no token: one that OpenClaw's config does not yield is only a warning. */
  tokenIsOptional?: boolean;
}

/** They name outside hosts, so they apply only while the API host is Telegram's own. */
export const OUTSIDE_DEFAULTS = {
  public_dns_resolvers: ['1.1.1.1', '8.8.8.8'],
  // By address: they must work while the system's resolver does not.
  doh_resolvers: ['https://1.1.1.1/dns-query', 'https://8.8.8.8/dns-query'],
  control_urls: ['https://www.gstatic.com/generate_204', 'https://www.apple.com/library/test/success.html'],
  fallback_addresses: ['149.154.167.220'],
};

function findToken(telegram: ParsedConfig['telegram'], env: Environment, problems: string[]): string {
  if (telegram.bot_token !== '') return telegram.bot_token;
  const file = telegram.bot_token_file;
  try {
    const token = file ? tokenInFile(readTextFile(file)) : tidyToken(env.TELEGRAM_BOT_TOKEN ?? '');
    if (isUsableToken(token) || (token === '' && !file)) return token;
    problems.push(
      `${file ? 'telegram.bot_token_file' : 'TELEGRAM_BOT_TOKEN'}: must hold a bot token and nothing else${file && ', or a line TELEGRAM_BOT_TOKEN=...'}`,
    );
  } catch (error) {
    problems.push(`telegram.bot_token_file: ${errorMessage(error)}`);
  }
  return '';
}

/** An empty text is how many configs spell "not set". */
function keysSetIn(input: unknown, options: LoadOptions): IsSet {
  const isSet = (key: string) => {
    const { value } = child({ key: '', value: input }, ...key.split('.'));
    return (value !== undefined && value !== '') || (key === 'network.proxy_url' && Boolean(options.proxy));
  };
  return (...keys) => keys.some(isSet);
}

function takeFromOpenClaw(
  parsed: ParsedConfig,
  input: unknown,
  options: LoadOptions,
  { problems, warnings }: { problems: string[]; warnings: string[] },
): OpenClawImport | null {
  if (parsed.openclaw.config_path === '') {
    if (parsed.openclaw.account !== '')
      warnings.push('openclaw.account: ignored without openclaw.config_path');
    return null;
  }
  try {
    const imported = importOpenClaw(parsed, keysSetIn(input, options), options.env ?? process.env);
    warnings.push(...imported.warnings.map((warning) => `openclaw.config_path: ${warning}`));
    const { tokenProblem } = imported.source;
    if (tokenProblem) {
      (options.tokenIsOptional ? warnings : problems).push(
        `openclaw.config_path: cannot read the bot token: ${tokenProblem}. To get round this, put the token in a file and name it in telegram.bot_token_file (netdiag init --token-file FILE)`,
      );
    }
    return imported;
  } catch (error) {
    problems.push(`openclaw.config_path: ${errorMessage(error)}`);
    return null;
  }
}

function makePathsAbsolute(
  { telegram, network, logging, openclaw, bot }: ParsedConfig,
  folder: string,
): void {
  const expand = (path: string) => path && expandPath(path, folder);
  telegram.bot_token_file = expand(telegram.bot_token_file);
  network.ca_file = expand(network.ca_file);
  logging.log_file_path = expand(logging.log_file_path);
  logging.summary_file_path = expand(logging.summary_file_path);
  bot.pid_file = expand(bot.pid_file);
  openclaw.config_path = expand(openclaw.config_path);
}

/** Of two keys that bound each other, the one that the user did not set gives way. */
function fitDefaults({ logging, diagnostics }: ParsedConfig, isSet: IsSet): void {
  if (!isSet('logging.max_file_size_mb'))
    logging.max_file_size_mb = Math.min(logging.max_file_size_mb, logging.max_total_size_mb);
  if (!isSet('logging.max_total_size_mb'))
    logging.max_total_size_mb = Math.max(logging.max_file_size_mb, logging.max_total_size_mb);
  if (!isSet('diagnostics.mtu_min_payload'))
    diagnostics.mtu_min_payload = Math.min(diagnostics.mtu_min_payload, diagnostics.mtu_max_payload);
  if (!isSet('diagnostics.mtu_max_payload'))
    diagnostics.mtu_max_payload = Math.max(diagnostics.mtu_min_payload, diagnostics.mtu_max_payload);
}

function routeKeys({
  telegram_api_host,
  api_port,
  api_base_url,
  proxy_url,
}: ParsedConfig['network']): string {
  return JSON.stringify([telegram_api_host, api_port, api_base_url, proxy_url]);
}

/** Checks a config given as a value. Relative paths start at the config file's folder, else here. */
export function resolveConfig(
  input: unknown,
  options: LoadOptions = {},
  configPath: string | null = null,
): Config {
  const env = options.env ?? process.env;
  const tidied = tidyConfig(input, env);
  const { parsed, problems, wrongKeys } = parseKeys(tidied.value);
  makePathsAbsolute(parsed, configPath ? dirname(configPath) : process.cwd());

  const { warnings } = tidied;
  (options.tokenIsOptional ? warnings : problems).push(...tidied.unset);
  fitDefaults(parsed, keysSetIn(tidied.value, options));
  const imported = takeFromOpenClaw(parsed, tidied.value, options, { problems, warnings });

  const { telegram, network, intervals_sec: intervals } = parsed;
  const ownProxy = {
    name: options.proxy ? '--proxy' : 'network.proxy_url',
    url: options.proxy || network.proxy_url,
  };
  const { url: proxyUrl, ...route } = resolveRoute(
    apiEndpoint(network),
    ownProxy,
    imported,
    imported?.env ?? env,
  );
  const { api } = route;
  if (proxyUrl && !route.proxy && !meansNoProxy(proxyUrl)) {
    problems.push(`${route.proxySource}: must be an http, https, socks5 or socks5h proxy URL`);
  }
  // TELEGRAM_BOT_TOKEN may be another account's: where OpenClaw would use it, the import has.
  const token = findToken(telegram, imported ? {} : env, problems);
  const outside = (key: keyof typeof OUTSIDE_DEFAULTS) =>
    network[key] ?? (api.host === TELEGRAM_HOST ? [...OUTSIDE_DEFAULTS[key]] : []);
  const config: Config = {
    ...parsed,
    telegram: { ...telegram, bot_token: token },
    network: {
      ...network,
      proxy_url: proxyUrl,
      public_dns_resolvers: outside('public_dns_resolvers'),
      doh_resolvers: outside('doh_resolvers'),
      control_urls: outside('control_urls'),
      fallback_addresses: outside('fallback_addresses'),
    },
    intervals_sec: { ...intervals, delivery: intervals.delivery ?? intervals.ping },
    resolved: {
      configPath,
      warnings,
      ...route,
      madeFrom: routeKeys({ ...network, proxy_url: proxyUrl }),
      shellProxy: proxyVariableFor(api, env),
      openclawSource: imported?.source ?? null,
      gateway: imported?.gateway ?? null,
      otherAccounts: imported ? resolveOtherAccounts(imported, { network, ownProxy, token }, warnings) : [],
      learntProxies: [],
    },
  };
  problems.push(...findProblems(config, wrongKeys));
  if (problems.length > 0) throw new ConfigError(problems, warnings);
  config.resolved.warnings.push(...findWarnings(config), ...findSlips(config));
  return config;
}

/** The OpenClaw config of this environment, if it has a Telegram bot. Throws if it cannot be read. */
export function discoverOpenClaw(env: Environment = process.env): string | null {
  const path = findOpenClawConfig(env);
  try {
    return path && usesTelegram(path, env) ? path : null;
  } catch (error) {
    throw new ConfigError([`OpenClaw's config: ${errorMessage(error)}`]);
  }
}

function loadFile(path: string, options: LoadOptions, wasFoundHere: boolean): Config {
  const file = readConfigFile(path);
  try {
    const config = resolveConfig(file.value, options, path);
    const { warnings } = config.resolved;
    warnings.unshift(...file.warnings);
    if (wasFoundHere && warnings.some((warning) => /^[^.]*: unknown key/.test(warning)))
      warnings.push(mayBeForeign(path));
    return config;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const problems = error.problems.map((problem, index) =>
      wasFoundHere && index === 0 ? `${problem} (${mayBeForeign(path)})` : problem,
    );
    throw new ConfigError(problems, [...file.warnings, ...error.warnings]);
  }
}

function loadWithoutFile(options: LoadOptions): Config {
  const found = options.discoverOpenClaw ? discoverOpenClaw(options.env) : null;
  // The user named no config, so a token out of reach should not keep the path from being tested.
  return found
    ? resolveConfig({ openclaw: { config_path: found } }, { ...options, tokenIsOptional: true })
    : resolveConfig({}, options);
}

/** Reads and checks the config file, or gives the defaults if there is none. Throws a ConfigError. */
export function loadConfig(path?: string, options: LoadOptions = {}): Config {
  const configPath = findConfigPath(path, options.env);
  const wasFoundHere = !path && !(options.env ?? process.env).NETDIAG_CONFIG;
  const load = (mayBeAnothers: boolean): Config =>
    rememberOrigin(
      configPath ? loadFile(configPath, options, mayBeAnothers) : loadWithoutFile(options),
      // A file that has loaded once is ours, whatever an edit does to it.
      () => load(false),
    );
  return load(wasFoundHere);
}

/** Lets the library's functions take a loaded config or a plain object. */
export function toConfig(config: Config | ConfigInput): Config {
  if (!('resolved' in config)) return resolveConfig(config);
  const { resolved, ...keys } = config;
  if (resolved.madeFrom === routeKeys(keys.network)) return config;
  // The caller changed the host or proxy after loading, so the old host's outside defaults go too.
  const isOutsideDefault = ([key, value]: [string, unknown]) =>
    Object.entries(OUTSIDE_DEFAULTS).some(([name, list]) => name === key && String(list) === String(value));
  const network = Object.fromEntries(
    Object.entries(keys.network).filter((entry) => !isOutsideDefault(entry)),
  );
  return resolveConfig({ ...keys, network }, {}, resolved.configPath);
}
