#!/usr/bin/env node
import yargs, { type Argv } from 'yargs';
import { EXIT_USAGE, errorCode, errorMessage, UsageError } from '../base/errors.js';
import { ConfigError } from '../config/config-error.js';
import { listExamples } from './command.js';
import { COMMANDS } from './commands/index.js';
import { fillInSetup } from './find-setup.js';
import { print, printError, printWarnings } from './terminal.js';

declare const NETDIAG_VERSION: string;

async function explain(error: unknown): Promise<number> {
  const { maskTokens } = await import('../privacy/secrets.js');
  if (error instanceof ConfigError) {
    for (const problem of error.problems) printError(`Config error: ${maskTokens(problem)}`);
    printWarnings(error.warnings);
    return EXIT_USAGE;
  }
  printError(`netdiag: ${maskTokens(errorMessage(error))}`);
  return error instanceof UsageError ? EXIT_USAGE : 1;
}

// A reader that has gone away must not take the worker down with it.
process.stderr.on('error', () => {});
process.stdout.on('error', (error) => {
  if (errorCode(error) !== 'EPIPE') printError(`netdiag: cannot write to stdout: ${error.message}`);
});

const argv = process.argv.slice(2);
// `ps` shows the arguments to every user. Setting the title overwrites them, and a proxy's login with them.
if (argv.some((arg) => /:.*@/.test(arg)))
  process.title = `netdiag ${argv.filter((arg) => !arg.includes('@')).join(' ')}`;

const parser = yargs(argv)
  .scriptName('netdiag')
  .usage('Names the cause, and the fix, when a Telegram bot goes silent.\n\n$0 <command> [options]')
  .epilogue(
    listExamples([
      ['netdiag check', 'What is wrong right now?'],
      ['netdiag init && netdiag start', 'Watch day and night'],
      ['netdiag report --since 12h', 'What happened last night?'],
    ]),
  )
  .version(NETDIAG_VERSION)
  .alias('help', 'h')
  .detectLocale(false)
  .demandCommand(1, 'Name a command')
  .recommendCommands()
  .strict()
  .fail((message, error) => {
    throw message ? new UsageError(`${message} (see netdiag --help)`) : error;
  });

for (const command of COMMANDS) {
  const options = (flags: Argv) => command.options(flags).epilogue(listExamples(command.examples));
  parser.command(command.usage, command.describe, options, async (args) => {
    if (!command.findsOwnSetup) fillInSetup(args);
    process.exitCode = await command.run(args);
  });
}

try {
  if (argv.length > 0) await parser.parseAsync();
  else {
    print(await parser.getHelp());
    process.exitCode = EXIT_USAGE;
  }
} catch (error) {
  process.exitCode = await explain(error);
}
