import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { originOf } from './addresses.js';
import { type ApiEndpoint, type Config, type Resolved, TELEGRAM_HOST } from './config.js';
import { ConfigError, errorMessage } from './errors.js';
import { readJsonFile } from './json-file.js';
import { parseKeys } from './parse.js';
import { type Environment, parseProxyUrl, proxyVariableFor, STANDARD_PROXY_PORTS } from './proxy.js';
import { findProblems, findWarnings } from './rules.js';
import { type ConfigInput, isUsableToken, type ParsedConfig } from './schema.js';
import { expandPath, readTextFile } from './text-file.js';
import { tidyConfig, tidyToken } from './tidy.js';

export interface LoadOptions {
  /** Wins over `network.proxy_url`, like `--proxy`. */
  proxy?: string;
  env?: Environment;
}

/** They name outside hosts, so they apply only while the API host is Telegram's own. */
export const OUTSIDE_DEFAULTS = {
  public_dns_resolvers: ['1.1.1.1', '8.8.8.8'],
  // By address: they must work while the system's resolver does not.
  doh_resolvers: ['https://1.1.1.1/dns-query', 'https://8.8.8.8/dns-query'],
  control_urls: ['https://www.gstatic.com/generate_204', 'https://www.apple.com/library/test/success.html'],
  fallback_addresses: ['149.154.167.220'],
};

function apiEndpoint(network: ParsedConfig['network']): ApiEndpoint {
  if (network.api_base_url === '') {
    return {
      secure: true,
      host: network.telegram_api_host.toLowerCase(),
      port: network.api_port,
      pathPrefix: '',
    };
  }
  const url = new URL(network.api_base_url);
  const pathPrefix = url.pathname.replace(/\/+$/, '').replace(/\/bot\d+(:|%3A)[^/]*$/i, '');
  return { ...originOf(url), pathPrefix };
}

function findToken(telegram: ParsedConfig['telegram'], env: Environment, problems: string[]): string {
  if (telegram.bot_token !== '') return telegram.bot_token;
  const file = telegram.bot_token_file;
  try {
    const token = tidyToken(file ? readTextFile(file) : (env.TELEGRAM_BOT_TOKEN ?? ''));
    if (isUsableToken(token) || (token === '' && !file)) return token;
    problems.push(
      `${file ? 'telegram.bot_token_file' : 'TELEGRAM_BOT_TOKEN'}: must hold a bot token and nothing else`,
    );
  } catch (error) {
    problems.push(`telegram.bot_token_file: ${errorMessage(error)}`);
  }
  return '';
}

type ProxyChoice = Pick<Resolved, 'proxy' | 'proxySource' | 'proxyFromEnvironment'> & { url: string };

function chooseProxy(
  configured: string,
  api: ApiEndpoint,
  options: LoadOptions,
  problems: string[],
): ProxyChoice {
  const variable = options.proxy || configured ? null : proxyVariableFor(api, options.env ?? process.env);
  const url = options.proxy || configured || variable?.url;
  if (!url) return { url: '', proxy: null, proxySource: null, proxyFromEnvironment: false };
  const proxySource = options.proxy ? '--proxy' : (variable?.name ?? 'network.proxy_url');
  const proxy = parseProxyUrl(url, variable ? STANDARD_PROXY_PORTS : undefined);
  if (!proxy) problems.push(`${proxySource}: must be an http, https, socks5 or socks5h proxy URL`);
  return { url, proxy, proxySource, proxyFromEnvironment: variable !== null };
}

function makePathsAbsolute({ telegram, network, logging, openclaw }: ParsedConfig, folder: string): void {
  const expand = (path: string) => path && expandPath(path, folder);
  telegram.bot_token_file = expand(telegram.bot_token_file);
  network.ca_file = expand(network.ca_file);
  logging.log_file_path = expand(logging.log_file_path);
  logging.summary_file_path = expand(logging.summary_file_path);
  openclaw.config_path = expand(openclaw.config_path);
}

/** Checks a config given as a value. Relative paths start at the config file's folder, else here. */
export function resolveConfig(
  input: unknown,
  options: LoadOptions = {},
  configPath: string | null = null,
): Config {
  const tidied = tidyConfig(input);
  const { parsed, problems, wrongKeys } = parseKeys(tidied.value);
  makePathsAbsolute(parsed, configPath ? dirname(configPath) : process.cwd());

  const { telegram, network, intervals_sec: intervals } = parsed;
  const api = apiEndpoint(network);
  const { url: proxyUrl, ...proxy } = chooseProxy(network.proxy_url, api, options, problems);
  const outside = (key: keyof typeof OUTSIDE_DEFAULTS) =>
    network[key] ?? (api.host === TELEGRAM_HOST ? [...OUTSIDE_DEFAULTS[key]] : []);
  const config: Config = {
    ...parsed,
    telegram: { ...telegram, bot_token: findToken(telegram, options.env ?? process.env, problems) },
    network: {
      ...network,
      proxy_url: proxyUrl,
      public_dns_resolvers: outside('public_dns_resolvers'),
      doh_resolvers: outside('doh_resolvers'),
      control_urls: outside('control_urls'),
      fallback_addresses: outside('fallback_addresses'),
    },
    intervals_sec: { ...intervals, delivery: intervals.delivery ?? intervals.ping },
    resolved: { configPath, warnings: tidied.warnings, api, ...proxy, openclaw: null },
  };
  problems.push(...findProblems(config, wrongKeys));
  if (problems.length > 0) throw new ConfigError(problems, tidied.warnings);
  config.resolved.warnings.push(...findWarnings(config));
  return config;
}

/** `path`, else NETDIAG_CONFIG, else ./config.json if it exists. */
export function findConfigPath(path?: string, env: Environment = process.env): string | null {
  const named = path || env.NETDIAG_CONFIG || (existsSync('config.json') ? 'config.json' : '');
  return named ? expandPath(named, process.cwd()) : null;
}

/** Reads and checks the config file, or gives the defaults if there is none. Throws a ConfigError. */
export function loadConfig(path?: string, options: LoadOptions = {}): Config {
  const configPath = findConfigPath(path, options.env);
  return resolveConfig(configPath ? readJsonFile(configPath) : {}, options, configPath);
}

/** Lets the library's functions take a loaded config or a plain object. */
export function toConfig(config: Config | ConfigInput): Config {
  return 'resolved' in config ? config : resolveConfig(config);
}
