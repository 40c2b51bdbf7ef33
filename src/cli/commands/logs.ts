import { defineCommand } from '../command.js';
import { FILES_ARGUMENT, LOG_FLAGS, once } from '../log/flags.js';

export const logsCommand = defineCommand({
  usage: 'logs [files..]',
  describe: 'Print records: readable on a terminal, JSONL in a pipe',
  options: (yargs) =>
    yargs.positional('files', FILES_ARGUMENT).options({
      ...LOG_FLAGS,
      event: {
        type: 'string',
        requiresArg: true,
        describe: 'Only these events, comma-separated; * matches any text',
      },
      level: {
        type: 'string',
        requiresArg: true,
        coerce: once('level'),
        describe: 'Only this level and above: error, warning, info, debug or trace',
      },
      incident: {
        type: 'string',
        requiresArg: true,
        coerce: once('incident'),
        describe: 'Only the time of this incident: its id, the start of it, or "last"',
      },
      tail: {
        type: 'string',
        alias: 'n',
        requiresArg: true,
        coerce: once('tail'),
        describe: 'Only the last N matches (default with --follow on a terminal: 10)',
      },
      follow: { type: 'boolean', alias: 'f', describe: 'Go on printing new records, across rotations' },
      json: {
        type: 'boolean',
        describe: 'JSONL on a terminal too; --no-json gives readable lines in a pipe',
      },
    }),
  examples: [
    ['netdiag logs --since 2h --level warning', 'Recent trouble'],
    ['netdiag logs --incident last', 'The records of the latest incident'],
    ["netdiag logs -f --event 'incident_*'", 'Watch incidents open and close'],
    ['netdiag logs --since 1h | jq .details', 'JSONL for other tools'],
  ],
  async run(args) {
    const { printLogs } = await import('../log/print.js');
    await printLogs(args);
    return 0;
  },
});
