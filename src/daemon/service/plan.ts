import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import type { Environment } from '../../base/environment.js';
import { errorMessage, UsageError } from '../../base/errors.js';
import { expandPath } from '../../base/text-file.js';
import type { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';

/** What a service manager is to run, in no manager's syntax. */
export interface ServicePlan {
  name: string;
  command: string[];
  folder: string;
  env: [name: string, value: string][];
}

/** A service starts with almost no environment. These change what netdiag sees, and are no secrets. */
const SETTINGS =
  /^(PATH|TMPDIR|no_proxy|NO_PROXY|OPENCLAW_(PROFILE|INCLUDE_ROOTS|TELEGRAM_(\w+_FAMILY|DNS_RESULT_ORDER)))$/;
const PATHS = /^(NODE_EXTRA_CA_CERTS|OPENCLAW_(HOME|STATE_DIR))$/;
const PROXIES = /^((https?|all)_proxy|OPENCLAW_PROXY_URL)$/i;

function carriedEnvironment(env: Environment): ServicePlan['env'] {
  return Object.entries(env).flatMap(([name, value]): ServicePlan['env'] => {
    if (!value) return [];
    if (PATHS.test(name)) return [[name, expandPath(value, process.cwd())]];
    return SETTINGS.test(name) || (PROXIES.test(name) && !value.includes('@')) ? [[name, value]] : [];
  });
}

/** Homebrew deletes the versioned folder at each upgrade; its link stays. */
function lastingNodePath(): string {
  const link = process.execPath.replace(/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/');
  return existsSync(link) ? link : process.execPath;
}

export function planService(config: Config, name: string, pidFile: string): ServicePlan {
  if (!/^\w[\w.-]{0,63}$/.test(name))
    throw new UsageError('--name takes up to 64 letters, digits, dots and dashes');
  const { configPath } = config.resolved;
  const plan = {
    name,
    command: [
      lastingNodePath(),
      realpathSync(process.argv[1] ?? ''),
      'run',
      ...(configPath ? ['--config', configPath] : []),
      '--pid-file',
      resolve(pidFile),
    ],
    folder: configPath ? dirname(configPath) : process.cwd(),
    env: carriedEnvironment(process.env),
  };
  // Neither format can hold every one of them, and a line break would start a setting of its own.
  const unfit = [...plan.command, plan.folder, ...plan.env.flat()].find((text) => /\p{Cc}/u.test(text));
  if (unfit)
    throw new UsageError(`a service file cannot hold the control character in ${JSON.stringify(unfit)}`);
  return plan;
}

/** Loads the config as the service will, and says what it will miss. */
export function planWarnings(config: Config, plan: ServicePlan): string[] {
  const { configPath, proxy, proxySource } = config.resolved;
  const warnings: string[] = [];
  if (!configPath)
    warnings.push('there is no config file, so the service runs on the defaults; see netdiag init');
  if (plan.command.some((word) => word.includes('/_npx/'))) {
    warnings.push(
      "netdiag is running from npx's cache, which may be cleared; install it, then print the service again",
    );
  }
  try {
    const env = { HOME: homedir(), ...Object.fromEntries(plan.env) };
    const asService = loadConfig(configPath ?? undefined, { env, tokenIsOptional: true });
    if (asService.telegram.bot_token !== config.telegram.bot_token) {
      warnings.push(
        'the token comes from a variable of this shell, which the service will not have. Put it in a file, and name that in telegram.bot_token_file',
      );
    }
    if (proxy && JSON.stringify(asService.resolved.proxy) !== JSON.stringify(proxy)) {
      warnings.push(`the service will not have ${proxySource} as it is in this shell. Set network.proxy_url`);
    }
  } catch (error) {
    warnings.push(`without this shell's variables the service will not start: ${errorMessage(error)}`);
  }
  return warnings;
}
