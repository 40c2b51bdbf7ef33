import { processTable } from '../../bot/system/index.js';
import { loadConfig } from '../../config/load.js';
import { refusePlaceholderToken } from '../../config/rules.js';
import { PROXY_VARIABLE } from '../../daemon/start-message.js';
import { findSetup, type SetupFlags } from '../find-setup.js';
import { startInBackground } from './background.js';
import { configOf, findWorker } from './find-worker.js';
import { stopWorker } from './terminate.js';

/** It may hold a password, so it is stored nowhere, and only the worker itself has it. */
async function proxyFlagOf(pid: number): Promise<string | undefined> {
  const env = await processTable().environment(pid, (name) => name === PROXY_VARIABLE);
  return env?.[PROXY_VARIABLE] || undefined;
}

/** A flag that is not given stays as the running worker has it. Returns the exit code. */
export async function restartWorker(flags: SetupFlags & { proxy?: string }): Promise<number> {
  const found = await findWorker(flags);
  const { state } = found;
  const setup = findSetup(flags);
  const options = {
    config: flags.config ?? configOf(state) ?? setup.config,
    proxy: flags.proxy ?? (state.kind === 'running' ? await proxyFlagOf(state.pid) : undefined),
    pidFile: state.kind === 'running' ? (found.pidFile ?? setup.pidFile) : setup.pidFile,
  };
  // A config with errors must not cost the worker that runs.
  refusePlaceholderToken(loadConfig(options.config, { proxy: options.proxy }));
  const stopped = state.kind === 'running' ? await stopWorker(found) : 0;
  return stopped === 0 ? startInBackground(options) : stopped;
}
