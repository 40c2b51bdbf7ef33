import { CONFIG_FLAG, defineCommand, PID_FILE_FLAG } from '../command.js';

export const stopCommand = defineCommand({
  usage: 'stop',
  describe: 'Stop the background worker',
  findsOwnSetup: true,
  options: (yargs) => yargs.options({ ...CONFIG_FLAG, ...PID_FILE_FLAG }),
  examples: [['netdiag stop'], ['netdiag stop --config ~/second-bot/config.json', 'One of several workers']],
  async run(args) {
    const { findWorker } = await import('../process/find-worker.js');
    const { stopWorker } = await import('../process/terminate.js');
    return stopWorker(await findWorker(args));
  },
});
