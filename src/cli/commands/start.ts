import { CONFIG_FLAG, defineCommand, PID_FILE_FLAG, PROXY_FLAG } from '../command.js';

export const startCommand = defineCommand({
  usage: 'start',
  describe: 'Watch in the background',
  options: (yargs) => yargs.options({ ...CONFIG_FLAG, ...PROXY_FLAG, ...PID_FILE_FLAG }),
  examples: [
    ['netdiag start --config config.json'],
    ['netdiag start --pid-file ~/netdiag.pid', 'status and stop remember it'],
  ],
  async run({ config, proxy, pidFile }) {
    const { startInBackground } = await import('../process/background.js');
    return startInBackground({ config, proxy, pidFile });
  },
});
