import { existsSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { expandPath } from '../base/text-file.js';
import type { OpenClawInstance, OpenClawLog } from './settings.js';

const FILE_NAMES = ['openclaw.json', 'clawdbot.json'];

const isStateFolder = (folder: string) => /^\.(openclaw|clawdbot)(-|$)/.test(basename(folder));

function openClawHome(env: Environment): string {
  const home = env.HOME || homedir();
  return expandPath(env.OPENCLAW_HOME?.trim() || home, process.cwd(), home);
}

/** In OpenClaw's paths, `~` is OPENCLAW_HOME. */
export function openClawPath(path: string, folder: string, env: Environment): string {
  return expandPath(path.trim(), folder, openClawHome(env));
}

function profileIn(env: Environment): string {
  const profile = env.OPENCLAW_PROFILE?.trim() ?? '';
  return profile.toLowerCase() === 'default' ? '' : profile;
}

function stateFolders(env: Environment): string[] {
  if (env.OPENCLAW_STATE_DIR?.trim()) return [openClawPath(env.OPENCLAW_STATE_DIR, process.cwd(), env)];
  const profile = profileIn(env);
  const names = profile ? [`.openclaw-${profile}`] : ['.openclaw', '.clawdbot'];
  return names.map((name) => join(openClawHome(env), name));
}

/** The config that OpenClaw would read in this environment. One named outright need not exist. */
export function findOpenClawConfig(env: Environment): string | null {
  if (env.OPENCLAW_CONFIG_PATH?.trim()) return openClawPath(env.OPENCLAW_CONFIG_PATH, process.cwd(), env);
  const candidates = stateFolders(env).flatMap((folder) => FILE_NAMES.map((name) => join(folder, name)));
  return candidates.find((path) => existsSync(path)) ?? null;
}

/** A config inside a state folder belongs to that one, whichever the environment names. */
export function dotEnvFiles(configPath: string, env: Environment): string[] {
  const folder = dirname(configPath);
  const folders = env.OPENCLAW_STATE_DIR?.trim()
    ? [...stateFolders(env), folder]
    : [folder, ...(isStateFolder(folder) ? [] : stateFolders(env))];
  return [...new Set(folders)].map((name) => join(name, '.env'));
}

/** The folder with the gateway's lock, database and env files. */
export function stateFolderOf(configPath: string, env: Environment): string {
  const folder = dirname(configPath);
  if (isStateFolder(folder) && !env.OPENCLAW_CONFIG_PATH?.trim()) return folder;
  // A config that the environment names may lie anywhere, and then the environment names the state folder too.
  return (findOpenClawConfig(env) === configPath && stateFolders(env)[0]) || folder;
}

/** Only its systemd service reads this one. */
export const SERVICE_ENV_FILE = 'gateway.systemd.env';

/** Every env file that the gateway may read, the strongest first. */
export function gatewayEnvFiles(configPath: string, env: Environment): string[] {
  const state = stateFolderOf(configPath, env);
  const home = openClawHome(env);
  const shared = state === join(home, '.openclaw') ? [join(home, '.config', 'openclaw', 'gateway.env')] : [];
  return [join(state, SERVICE_ENV_FILE), ...dotEnvFiles(configPath, env), ...shared];
}

export function instanceOf(configPath: string, env: Environment): OpenClawInstance {
  const state = stateFolderOf(configPath, env);
  const profile = /^\.openclaw-(.+)$/.exec(basename(state))?.[1] ?? '';
  const isInState = dirname(configPath) === state && FILE_NAMES.includes(basename(configPath));
  const isInHome = isStateFolder(state) && dirname(state) === (env.HOME || homedir());
  const isRedirected = ['OPENCLAW_HOME', 'OPENCLAW_STATE_DIR', 'OPENCLAW_CONFIG_PATH'].some(
    (name) => env[name],
  );
  if (isInState && isInHome && !isRedirected) {
    // A shell that is set to another profile must be told which one is meant.
    return { profile: profile || (profileIn(env) && 'default'), variables: {} };
  }
  const namesFile = !isInState || Boolean(env.OPENCLAW_CONFIG_PATH);
  return {
    profile: profile || profileIn(env),
    variables: { OPENCLAW_STATE_DIR: state, ...(namesFile ? { OPENCLAW_CONFIG_PATH: configPath } : {}) },
  };
}

/** `file` is OpenClaw's `logging.file`, or empty. */
export function locateLog(configPath: string, file: string, env: Environment): OpenClawLog {
  if (file !== '') {
    const path = openClawPath(file, dirname(configPath), env);
    return { folders: [dirname(path)], name: basename(path) };
  }
  const profile = /^\.openclaw-(.+)$/.exec(basename(dirname(configPath)))?.[1] ?? profileIn(env);
  const temporary = env.TMPDIR || tmpdir();
  const folders = [
    join(temporary, 'openclaw'),
    join(temporary, `openclaw-${process.getuid?.()}`),
    '/tmp/openclaw',
  ];
  return { folders: [...new Set(folders)], name: `openclaw-${profile && `${profile}-`}YYYY-MM-DD.log` };
}
