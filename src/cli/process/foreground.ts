import { resolve } from 'node:path';
import { pause } from '../../base/deadline.js';
import { errorMessage } from '../../base/errors.js';
import { ConfigError } from '../../config/config-error.js';
import { loadConfig } from '../../config/load.js';
import { PidFile } from '../../daemon/pid-file.js';
import { PROXY_VARIABLE, type StartMessage } from '../../daemon/start-message.js';
import { LogInUseError, logHolder } from '../../log/lock.js';
import { hasLookupInFlight } from '../../probes/dns/getaddrinfo.js';
import { createWorker, type Worker } from '../../worker/create-worker.js';
import { exitSoon, painter, printError, printJson, printWarnings } from '../terminal.js';
import { showJournalLines, showLiveLines } from './live-lines.js';

export interface ForegroundOptions {
  config?: string;
  proxy?: string;
  pidFile: string;
  /** Resolves with the signal that asks the worker to stop. */
  stopSignal: Promise<NodeJS.Signals>;
}

const LOOKUP_WAIT_MS = 1000;

/** Only `start` listens. Another parent with an IPC channel, such as pm2, gets no surprise. */
const isLaunchedByStart = process.env[PROXY_VARIABLE] !== undefined && process.send !== undefined;

function tellStart(message: StartMessage): Promise<void> {
  if (!isLaunchedByStart) return Promise.resolve();
  return new Promise((done) => process.send?.(message, undefined, undefined, () => done()));
}

/** The pid of another worker, if one runs. In the foreground a worker is of use even without a pid file. */
async function claim(pidFile: PidFile, path: string): Promise<number | null> {
  try {
    return await pidFile.claim();
  } catch (error) {
    const message = `cannot write the pid file ${path}: ${errorMessage(error)}`;
    if (isLaunchedByStart) throw new Error(message);
    printWarnings([`${message}; stop and status will not find this worker`]);
    return null;
  }
}

async function giveWayTo(pid: number): Promise<null> {
  printError(`Already running with pid=${pid}`);
  await tellStart({ kind: 'already_running', pid });
  return null;
}

async function startUp(options: ForegroundOptions): Promise<{ worker: Worker; pidFile: PidFile } | null> {
  const config = loadConfig(options.config, { proxy: options.proxy || process.env[PROXY_VARIABLE] });
  const worker = createWorker(config);
  const warnings = [...config.resolved.warnings];
  printWarnings(warnings);
  const collect = (warning: string) => warnings.push(warning);
  worker.on('warning', collect).on('warning', (warning) => printWarnings([warning]));

  const path = resolve(options.pidFile);
  const pidFile = new PidFile(path, config.logging.summary_file_path);
  const otherPid = logHolder(config.logging.log_file_path)?.pid ?? (await claim(pidFile, path));
  if (otherPid !== null) return giveWayTo(otherPid);
  worker.on('cycle', () => pidFile.restore());
  if (process.stderr.isTTY) {
    printError(
      `Watching ${config.resolved.api.host} every ${config.intervals_sec.ping} s. Log: ${config.logging.log_file_path}. Ctrl-C stops.`,
    );
    showLiveLines(worker, process.stderr, painter(process.stderr));
  } else showJournalLines(worker, process.stderr);
  try {
    await worker.start();
  } catch (error) {
    pidFile.release();
    if (error instanceof LogInUseError) return giveWayTo(error.pid);
    throw error;
  }
  await tellStart({ kind: 'ready', warnings });
  worker.off('warning', collect);
  return { worker, pidFile };
}

/** The worker as a process: its pid file, its output and its end. Returns the exit code. */
export async function runInForeground(options: ForegroundOptions): Promise<number> {
  const started = await startUp(options).catch(async (error) => {
    const isConfig = error instanceof ConfigError;
    await tellStart(
      isConfig
        ? { kind: 'config_error', problems: error.problems, warnings: error.warnings }
        : { kind: 'failed', message: errorMessage(error) },
    );
    throw error;
  });
  if (!started) return 1;

  const signal = await options.stopSignal;
  printJson(await started.worker.stop(signal));
  started.pidFile.release();
  for (let waited = 0; hasLookupInFlight() && waited < LOOKUP_WAIT_MS; waited += 50) await pause(50);
  // Node cannot exit past a hung getaddrinfo. All is saved by now, so the signal may take its course.
  if (hasLookupInFlight()) process.removeAllListeners(signal).kill(process.pid, signal);
  exitSoon();
  return 0;
}
