import { errorCode } from '../../base/errors.js';
import { inspectProcess } from '../../base/process-identity.js';
import { readPidFile, removePidFile } from '../../daemon/pid-file.js';
import { defineCommand, PID_FILE_FLAG } from '../command.js';
import { print } from '../terminal.js';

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

export const stopCommand = defineCommand({
  usage: 'stop',
  describe: 'Stop the background worker',
  options: (yargs) =>
    yargs.options(PID_FILE_FLAG).example('$0 stop', '').example('$0 stop --pid-file ~/netdiag.pid', ''),
  async run({ pidFile }) {
    const state = readPidFile(pidFile);
    switch (state.kind) {
      case 'absent':
        print('Not running (pid file not found)');
        return 1;
      case 'invalid':
        print('Invalid pid file');
        return 2;
      case 'stale':
        removePidFile(pidFile);
        print('Not running (stale pid file removed)');
        return 1;
      case 'running':
        if (!(await terminate(state.pid))) {
          print(`Worker pid=${state.pid} did not stop within timeout`);
          return 3;
        }
        if (readPidFile(pidFile).kind === 'stale') removePidFile(pidFile);
        print(`Stopped worker pid=${state.pid}`);
        return 0;
    }
  },
});
