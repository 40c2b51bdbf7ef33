import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { DEFAULT_PID_FILE, readRemembered } from '../daemon/remembered.js';
import { printError } from './terminal.js';

export interface SetupFlags {
  config?: string;
  pidFile?: string;
}

export interface Setup {
  /** Undefined leaves the choice to `loadConfig`: NETDIAG_CONFIG, ./config.json, or none. */
  config: string | undefined;
  pidFile: string;
  source: 'named' | 'here' | 'remembered' | 'none';
}

/** A flag, NETDIAG_CONFIG, the current folder, and then what `init` or `start` remembered. */
export function findSetup({ config, pidFile }: SetupFlags): Setup {
  const here = { config, pidFile: pidFile || DEFAULT_PID_FILE };
  if (config || process.env.NETDIAG_CONFIG) return { ...here, source: 'named' };
  if (existsSync('config.json')) return { ...here, source: 'here' };
  const remembered = readRemembered();
  if (!remembered) return { ...here, source: 'none' };
  const { config_path: path } = remembered;
  const isThere = path !== null && existsSync(path);
  return {
    config: isThere ? path : undefined,
    pidFile: pidFile || (existsSync(DEFAULT_PID_FILE) ? DEFAULT_PID_FILE : remembered.pid_file),
    source: isThere ? 'remembered' : 'none',
  };
}

/** On stderr, and only where the user cannot tell from the command line and the folder. */
export function announceSetup({ config, source }: Setup, withoutOne: string): void {
  if (source === 'remembered')
    printError(`Using ${resolve(config ?? '')}, remembered from netdiag init or start`);
  if (source !== 'none') return;
  const gone = readRemembered()?.config_path;
  printError(
    `No config was found${gone ? ` (the remembered ${gone} is gone)` : ''}, so ${withoutOne}. netdiag init writes one`,
  );
}

/** Gives a command's arguments the config and the pid file that it is to use. */
export function fillInSetup(args: SetupFlags & { _: unknown[]; files?: string[] }): void {
  const namesLogFiles =
    args.files !== undefined && (args.files.length > 0 || args._.length > 1 || process.argv.includes('-'));
  if (namesLogFiles) return;
  const setup = findSetup(args);
  // A worker that `start` launches has nobody to tell.
  if (!process.send)
    announceSetup(
      setup,
      args._[0] === 'check'
        ? "OpenClaw's is used if there is one, and else only the path is tested"
        : 'the defaults apply',
    );
  Object.assign(args, { config: setup.config, pidFile: setup.pidFile });
}
