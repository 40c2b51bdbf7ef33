import { printable } from '../../base/text.js';
import { CONFIG_FLAG, defineCommand, PID_FILE_FLAG } from '../command.js';
import { print, printJson } from '../terminal.js';

const EXIT_CODES = { running: 0, absent: 1, stale: 1, invalid: 2 };

export const statusCommand = defineCommand({
  usage: 'status',
  describe: 'Show whether the worker runs, and the current health',
  findsOwnSetup: true,
  options: (yargs) =>
    yargs.options({
      ...CONFIG_FLAG,
      ...PID_FILE_FLAG,
      json: { type: 'boolean', describe: 'Print one JSON object' },
    }),
  examples: [['netdiag status'], ['netdiag status --json | jq .cause']],
  async run(args) {
    const { findWorker } = await import('../process/find-worker.js');
    const { readStatus, statusLines } = await import('../process/status.js');
    const { state } = await findWorker(args);
    const status = readStatus(state);
    if (args.json) printJson(status);
    else print(statusLines(status).map(printable).join('\n'));
    return EXIT_CODES[state.kind];
  },
});
