import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import type { Environment } from '../base/environment.js';
import { readTextFile } from '../base/text-file.js';
import type { GatewayFiles } from '../config/config.js';
import type { NamedProxy } from '../config/proxy.js';
import { routeVariablesIn } from '../config/route-variables.js';
import { mergeVariables } from '../openclaw/document.js';
import { SERVICE_ENV_FILE } from '../openclaw/locate.js';
import type { EnvFile } from '../openclaw/settings.js';
import type { BotLaunch } from './observer.js';

/** The variables that bear on the bot's route. It holds proxy passwords, so it is never stored. */
export interface BotEnvironment {
  /** What the process started with. Only these reach Node itself: it reads them before any env file. */
  atStart: Environment;
  /** With what its env files add. */
  variables: Environment;
  files: EnvFile[];
  /** Node's flags, from NODE_OPTIONS and then the command line. */
  flags: string;
  /** The values of flags such as `--proxy`. */
  proxyFlags: NamedProxy[];
  folder: string;
}

/** Null unless it is an ordinary file that we may read: the bot's path may name a pipe, which would block us. */
export function readBotFile(path: string): string | null {
  try {
    return statSync(path).isFile() ? readTextFile(path) : null;
  } catch {
    return null;
  }
}

/** Each flag whose name matches, written as `--name value` or `--name=value`. */
function flagValues(words: string[], pattern: RegExp): [name: string, value: string][] {
  return words.flatMap((word, index): [string, string][] => {
    const [, name = '', value = words[index + 1]] = /^(--[\w-]+)(?:=(.+))?$/.exec(word) ?? [];
    return pattern.test(name) && value ? [[name, value]] : [];
  });
}

/** Those of `--env-file`, and the `.env` that dotenv and its ports load from the working folder. */
function ownEnvFiles({ words, folder }: BotLaunch): EnvFile[] {
  if (!folder) return [];
  const named = flagValues(words, /^--env-file(-if-exists)?$/).map(([, path]) => path);
  return [...new Set([...named.reverse(), '.env'].map((name) => resolve(folder, name)))].flatMap((path) => {
    const text = readBotFile(path);
    return text === null ? [] : { path, variables: routeVariablesIn(parseEnv(text) as Environment) };
  });
}

/** Without `launch`, what OpenClaw's files alone show. */
export function readBotEnvironment(launch: BotLaunch | null, gateway: GatewayFiles | null): BotEnvironment {
  const atStart = launch?.env ?? {};
  // A gateway that its service started has that file's variables already, and any other has not read it.
  const files =
    gateway?.envFiles.filter(({ path }) => !launch || basename(path) !== SERVICE_ENV_FILE) ??
    (launch ? ownEnvFiles(launch) : []);
  const nodeFlags = launch?.words.filter((word, index, words) =>
    [word, words[index - 1]].some((part) => /^--(?:no-|dns-|network-|use-)/.test(part ?? '')),
  );
  return {
    atStart,
    variables: mergeVariables([atStart, ...files.map(({ variables }) => variables)]),
    files,
    flags: [atStart.NODE_OPTIONS ?? '', ...(nodeFlags ?? [])].join(' '),
    proxyFlags: flagValues(launch?.words ?? [], /proxy(-url)?$/).map(([name, url]) => ({ name, url })),
    folder: launch?.folder ?? '/',
  };
}

/** The env file that gives a variable its value; null if the process started with it. */
export function fileOf({ atStart, files }: BotEnvironment, name: string): string | null {
  return atStart[name] ? null : (files.find(({ variables }) => variables[name])?.path ?? null);
}
