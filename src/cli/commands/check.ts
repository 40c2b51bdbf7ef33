import { UsageError } from '../../base/errors.js';
import { CONFIG_FLAG, defineCommand, PROXY_FLAG } from '../command.js';
import { exitSoon, painter, print, printJson, printWarnings, progressLine } from '../terminal.js';

/** `$(pgrep bot)` may give none, or several. */
function readPid(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\s*[1-9]\d{0,6}\s*$/.test(text)) return Number(text);
  throw new UsageError(`--pid needs one process id, such as 4242, not ${JSON.stringify(text)}`);
}

export const checkCommand = defineCommand({
  usage: 'check',
  describe: 'Test the path and the bot once, and name the cause and the fix',
  options: (yargs) =>
    yargs.options({
      ...CONFIG_FLAG,
      ...PROXY_FLAG,
      pid: { type: 'string', requiresArg: true, describe: 'Judge this process as the bot' },
      json: { type: 'boolean', describe: 'Print the verdict as one JSON object' },
    }),
  examples: [
    ['netdiag check', 'Exit 0: all is well. Exit 1: a fault'],
    ['netdiag check --json | jq .cause'],
    ['netdiag check --proxy socks5://127.0.0.1:1080', 'Would this proxy help?'],
  ],
  async run(args) {
    const pid = readPid(args.pid);
    const { keepMemorySmall } = await import('../v8-flags.js');
    // Here for speed: the optimiser would take one core from the timed probes.
    keepMemorySmall();
    const [{ loadConfig }, { check }] = await Promise.all([
      import('../../config/load.js'),
      import('../../survey/check.js'),
    ]);
    const config = loadConfig(args.config, { proxy: args.proxy, discoverOpenClaw: true });
    printWarnings(config.resolved.warnings);
    const progress = progressLine();
    const verdict = await check(config, { pid, onProgress: progress.show }).finally(progress.clear);
    if (args.json) printJson(verdict);
    else {
      const { verdictScreen } = await import('../verdict-screen.js');
      print(
        verdictScreen(
          verdict,
          painter(process.stdout),
          process.stdout.isTTY ? process.stdout.columns : Infinity,
        ),
      );
    }
    exitSoon();
    return verdict.status === 'ok' ? 0 : 1;
  },
});
