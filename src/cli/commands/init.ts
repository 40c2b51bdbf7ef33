import { resolve } from 'node:path';
import { shellWord } from '../../base/quoting.js';
import { printable } from '../../base/text.js';
import { defineCommand } from '../command.js';
import { print, printWarnings } from '../terminal.js';

const BOT_MODES = ['none', 'polling', 'webhook'] as const;

const text = (describe: string) => ({ type: 'string', requiresArg: true, describe }) as const;

export const initCommand = defineCommand({
  usage: 'init',
  describe: "Write a config, from OpenClaw's if there is one",
  findsOwnSetup: true,
  options: (yargs) =>
    yargs.options({
      config: text('The file to write (default: NETDIAG_CONFIG, else ./config.json)'),
      yes: { type: 'boolean', alias: 'y', describe: 'Ask nothing' },
      force: { type: 'boolean', describe: 'Replace the file if it exists' },
      'openclaw-config': text("OpenClaw's config, if it is not where OpenClaw would look"),
      account: text("The Telegram account in it (default: OpenClaw's default)"),
      'token-file': text('A file that holds the bot token'),
      chat: text('The chat that gets probe messages'),
      'bot-mode': { ...text('How a live bot on this token gets its updates'), choices: BOT_MODES },
      'bot-service': text("The bot's systemd unit or launchd label"),
      'bot-pid-file': text("A file that holds the bot's pid"),
      'bot-command': text("Text in the bot's command line"),
      'bot-remote': { type: 'boolean', describe: 'The bot runs on another host' },
      repair: { type: 'boolean', describe: "Restart the bot's service when that can help" },
    }),
  examples: [
    ['netdiag init', 'Find OpenClaw, or ask for a token and a chat'],
    ['netdiag init --yes --account work', "Watch one of OpenClaw's accounts"],
    ['netdiag init -y --token-file bot.token', 'Without OpenClaw'],
    ['netdiag init --bot-service bot --repair', 'Restart it when it dies'],
  ],
  async run(args) {
    const { findConfigPath } = await import('../../config/load.js');
    const { findBotService } = await import('../../bot/service.js');
    const { remember } = await import('../../daemon/remembered.js');
    const { mayReplace, writeDraft } = await import('../setup/config-file.js');
    const { describeSetup } = await import('../setup/describe.js');
    const { makeDraft } = await import('../setup/draft.js');
    const { Prompter } = await import('../setup/prompter.js');

    const path = findConfigPath(args.config) ?? resolve('config.json');
    const prompter = args.yes ? null : new Prompter();
    try {
      const replace = await mayReplace(path, args.force === true, prompter);
      const { draft, config } = await makeDraft(args, path, prompter);
      writeDraft(path, draft, replace);
      print(
        [
          printable(`Wrote ${path}`),
          ...describeSetup(config, draft, (await findBotService(config)) !== null),
        ].join('\n'),
      );
      printWarnings(config.resolved.warnings);
    } finally {
      prompter?.close();
    }
    const unremembered = remember(path);
    printWarnings(unremembered);
    if (unremembered.length === 0)
      print('\nIt is remembered: commands use it in any folder that has no config.json.');
    const flag = findConfigPath() === path ? '' : printable(` --config ${shellWord(path)}`);
    print(`\nNext:\n  netdiag check${flag}    # is anything wrong now?`);
    print(`  netdiag start${flag}    # watch in the background`);
    print(`  netdiag service${flag}  # or watch as a service`);
    return 0;
  },
});
