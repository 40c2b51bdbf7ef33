import { CONFIG_FLAG, defineCommand } from '../command.js';
import { print } from '../terminal.js';

export const unmuteCommand = defineCommand({
  usage: 'unmute',
  describe: 'End a mute; what is still open is alerted',
  findsOwnSetup: true,
  options: (yargs) => yargs.options(CONFIG_FLAG),
  examples: [['netdiag unmute']],
  async run(args) {
    const { readMute, removeMute } = await import('../../alerts/mute.js');
    const { logToMute } = await import('../setup/log-to-mute.js');
    const { logPath } = await logToMute(args.config);
    const wasMuted = readMute(logPath) !== null;
    removeMute(logPath);
    print(wasMuted ? 'Alerts and repairs are on again.' : 'Alerts and repairs were not muted.');
    return 0;
  },
});
