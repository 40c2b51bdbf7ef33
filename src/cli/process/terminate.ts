import { errorCode } from '../../base/errors.js';
import { inspectProcess } from '../../base/process-identity.js';
import { readPidFile, removePidFile } from '../../daemon/pid-file.js';
import { print, printError } from '../terminal.js';
import type { FoundWorker } from './find-worker.js';

const STOP_TIMEOUT_MS = 10_000;

async function terminate(pid: number): Promise<boolean> {
  const birthmark = inspectProcess(pid)?.birthmark;
  try {
    process.kill(pid, 'SIGTERM');
  } catch (error) {
    if (errorCode(error) === 'EPERM')
      throw new Error(`worker pid=${pid} belongs to another user; stop it as that user`);
  }
  const deadline = performance.now() + STOP_TIMEOUT_MS;
  while (birthmark !== undefined && inspectProcess(pid)?.birthmark === birthmark) {
    if (performance.now() > deadline) return false;
    await new Promise((done) => setTimeout(done, 50));
  }
  return true;
}

/** Says what it did, and returns the exit code of `stop`. */
export async function stopWorker({ state, pidFile, isEmbedded }: FoundWorker): Promise<number> {
  switch (state.kind) {
    case 'absent':
      print('Not running (pid file not found)');
      return 1;
    case 'invalid':
      print('Invalid pid file');
      return 2;
    case 'stale':
      if (pidFile) removePidFile(pidFile);
      print('Not running (stale pid file removed)');
      return 1;
    case 'running':
      if (isEmbedded)
        throw new Error(`the worker runs inside another program (pid ${state.pid}); stop it there`);
      if (!(await terminate(state.pid))) {
        print(`Worker pid=${state.pid} did not stop within timeout`);
        printError(`It may hang or be suspended. This ends it, and loses no record: kill -KILL ${state.pid}`);
        return 3;
      }
      if (pidFile && readPidFile(pidFile).kind === 'stale') removePidFile(pidFile);
      print(`Stopped worker pid=${state.pid}`);
      return 0;
  }
}
