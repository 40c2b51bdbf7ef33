import { errorMessage, UsageError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { formatDuration, parseDuration } from '../../base/time.js';
import { CONFIG_FLAG, defineCommand } from '../command.js';
import { print } from '../terminal.js';

const MAX_MUTE_MS = 366 * 86_400_000;

export const muteCommand = defineCommand({
  usage: 'mute <duration>',
  describe: 'Hold alerts and repairs for a while; probing goes on',
  findsOwnSetup: true,
  options: (yargs) =>
    yargs
      .positional('duration', { type: 'string', demandOption: true, describe: 'As 30m, 2h, 1h30m or 7d' })
      .options(CONFIG_FLAG),
  examples: [['netdiag mute 2h', 'While you work on the bot']],
  async run(args) {
    const { writeMute } = await import('../../alerts/mute.js');
    const { logToMute } = await import('../setup/log-to-mute.js');
    const durationMs = parseDuration(args.duration);
    if (!durationMs || durationMs > MAX_MUTE_MS) {
      throw new UsageError('the duration needs a unit, as in 30m, 2h or 7d, and is at most a year');
    }
    const { logPath, isRunning } = await logToMute(args.config);
    try {
      const until = new Date(writeMute(logPath, durationMs).until_utc);
      print(
        `Alerts and repairs are held for ${formatDuration(durationMs)}, until ${until.toString().slice(0, 33)}.`,
      );
    } catch (error) {
      throw new Error(`cannot save the mute: ${errorMessage(error)}`);
    }
    if (!isRunning) print(printable(`No worker is running; this holds for the next that writes ${logPath}.`));
    print('To end it sooner: netdiag unmute');
    return 0;
  },
});
