import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { asFields, asText } from '../../base/fields.js';
import { readOwnJson } from '../../base/files.js';
import { isWorkerCommand, type PidState, readPidFile } from '../../daemon/pid-file.js';
import { DEFAULT_PID_FILE, readRemembered } from '../../daemon/remembered.js';
import { logHolder } from '../../log/lock.js';
import { announceSetup, findSetup, type SetupFlags } from '../find-setup.js';
import { printError } from '../terminal.js';

export interface FoundWorker {
  state: PidState;
  /** Null for a worker that was found by its log. */
  pidFile: string | null;
  /** It is part of another program, which a signal would end too. */
  isEmbedded: boolean;
}

const byPidFile = (pidFile: string): FoundWorker => ({
  state: readPidFile(pidFile),
  pidFile,
  isEmbedded: false,
});

/** The config that a running worker was started with; null if it has none, or does not say. */
export function configOf(state: PidState): string | null {
  return state.kind === 'running' && state.summaryPath
    ? asText(asFields(readOwnJson(state.summaryPath)).config_path)
    : null;
}

async function byLog(configPath: string | undefined): Promise<FoundWorker | null> {
  const { loadConfig } = await import('../../config/load.js');
  const { logging } = loadConfig(configPath, { tokenIsOptional: true });
  const holder = logHolder(logging.log_file_path);
  if (!holder) return null;
  const state = { kind: 'running', pid: holder.pid, summaryPath: logging.summary_file_path } as const;
  return { state, pidFile: null, isEmbedded: !isWorkerCommand(holder.pid) };
}

/** Pid files come first: they lead to a worker even while its config has errors. */
async function byConfig(path: string, isAskedFor: boolean): Promise<FoundWorker | null> {
  const remembered = readRemembered()?.pid_file;
  const candidates = [
    DEFAULT_PID_FILE,
    join(dirname(path), DEFAULT_PID_FILE),
    ...(remembered ? [remembered] : []),
  ];
  const found = candidates.map(byPidFile).find(({ state }) => configOf(state) === path);
  return (
    found ??
    byLog(path).catch((error) => {
      if (isAskedFor) throw error;
      return null;
    })
  );
}

/** The worker that `status`, `stop` and `restart` mean. */
export async function findWorker(flags: SetupFlags): Promise<FoundWorker> {
  if (flags.pidFile) return byPidFile(flags.pidFile);
  if (!flags.config && existsSync(DEFAULT_PID_FILE)) return byPidFile(DEFAULT_PID_FILE);
  const setup = findSetup(flags);
  const own = byPidFile(setup.pidFile);
  const isRemembered = setup.pidFile !== DEFAULT_PID_FILE;
  if (setup.source === 'none' && own.state.kind === 'running')
    printError(`Using ${setup.pidFile}, remembered from netdiag start`);
  else announceSetup(setup, 'there is no worker to look for');
  if (setup.source === 'none' || (isRemembered && own.state.kind === 'running')) return own;

  const { findConfigPath } = await import('../../config/file.js');
  const path = resolve(findConfigPath(setup.config) ?? '');
  const found = await byConfig(path, Boolean(flags.config));
  // The pid file in this folder may be that of another config's worker.
  return found ?? (own.state.kind === 'running' ? { ...own, state: { kind: 'absent' } } : own);
}
