import { CONFIG_FLAG, defineCommand, PID_FILE_FLAG, PROXY_FLAG } from '../command.js';

export const restartCommand = defineCommand({
  usage: 'restart',
  describe: 'Stop the background worker, then start it with the same flags',
  findsOwnSetup: true,
  options: (yargs) => yargs.options({ ...CONFIG_FLAG, ...PROXY_FLAG, ...PID_FILE_FLAG }),
  examples: [['netdiag restart', 'After an upgrade; edits to the config need none']],
  async run(args) {
    const { restartWorker } = await import('../process/restart.js');
    return restartWorker(args);
  },
});
