import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, ftruncateSync, openSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { errorMessage } from '../../base/errors.js';
import { makeFolder, PRIVATE_FILE } from '../../base/files.js';
import { ConfigError } from '../../config/config-error.js';
import { findConfigPath } from '../../config/file.js';
import { readPidFile } from '../../daemon/pid-file.js';
import { remember } from '../../daemon/remembered.js';
import { PROXY_VARIABLE, type StartMessage } from '../../daemon/start-message.js';
import { print, printWarnings } from '../terminal.js';

const START_TIMEOUT_MS = 30_000;

/** The worker's stderr, where a crash leaves its last words. */
function openOutput(path: string): number {
  try {
    makeFolder(dirname(path));
    const descriptor = openSync(path, 'a', PRIVATE_FILE);
    ftruncateSync(descriptor);
    return descriptor;
  } catch (error) {
    throw new Error(`the worker did not start: cannot write beside the pid file: ${errorMessage(error)}`);
  }
}

function awaitMessage(child: ChildProcess, outputPath: string): Promise<StartMessage> {
  return new Promise<StartMessage>((done) => {
    const fail = (message: string) => done({ kind: 'failed', message });
    setTimeout(() => {
      child.kill('SIGKILL');
      fail(`it was not up after ${START_TIMEOUT_MS / 1000} s`);
    }, START_TIMEOUT_MS).unref();
    child.once('message', (message) => done(message as StartMessage));
    child.once('error', (error) => fail(error.message));
    child.once('close', (code, signal) =>
      fail(`it ended (${signal ?? `exit ${code}`}): ${readFileSync(outputPath, 'utf8').slice(-2000)}`),
    );
  });
}

/** Launches `run` as a daemon, and returns the exit code once it is up or has said why not. */
export async function startInBackground(options: {
  config?: string;
  proxy?: string;
  pidFile: string;
}): Promise<number> {
  const pidFile = resolve(options.pidFile);
  const state = readPidFile(pidFile);
  if (state.kind === 'running') {
    print(`Already running with pid=${state.pid}`);
    return 0;
  }
  const outputPath = `${pidFile}.stderr`;
  const output = openOutput(outputPath);
  const args = ['run', `--pid-file=${pidFile}`, ...(options.config ? [`--config=${options.config}`] : [])];
  const child = spawn(process.execPath, [...process.execArgv, process.argv[1] ?? '', ...args], {
    detached: true,
    stdio: ['ignore', 'ignore', output, 'ipc'],
    env: { ...process.env, [PROXY_VARIABLE]: options.proxy ?? '' },
  });
  closeSync(output);
  const news = await awaitMessage(child, outputPath);
  child.removeAllListeners('close').unref();
  if (child.connected) child.disconnect();

  if (news.kind === 'config_error') throw new ConfigError(news.problems, news.warnings);
  if (news.kind === 'failed') throw new Error(`the worker did not start: ${news.message}`);
  if (news.kind === 'ready')
    printWarnings([...news.warnings, ...remember(findConfigPath(options.config), pidFile)]);
  print(
    news.kind === 'ready'
      ? `Started background worker pid=${child.pid}`
      : `Already running with pid=${news.pid}`,
  );
  return 0;
}
