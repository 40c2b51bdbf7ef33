import { formatHostPort } from '../../base/addresses.js';
import { printable } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import { HOW_TO_FIND_CHAT_ID } from '../../config/chat-id.js';
import type { Config } from '../../config/config.js';
import { describeProxy } from '../../config/proxy.js';
import { shownCommand } from '../../privacy/shown-config.js';
import type { Draft } from './draft.js';

function describeToken({ telegram, resolved }: Config, draft: Draft): string {
  if (telegram.bot_token === '') return 'none, so only the path is tested';
  if (draft.telegram?.bot_token) return 'saved in this file, which only you can read';
  const source = resolved.openclawSource?.tokenSource ?? (telegram.bot_token_file || 'TELEGRAM_BOT_TOKEN');
  return `read from ${source} at every start; not copied`;
}

function describeBot({ bot }: Config): string {
  const way =
    (!bot.local && 'on another host') ||
    (bot.service && `found by its service ${bot.service}`) ||
    (bot.pid_file && `found by ${bot.pid_file}`) ||
    (bot.command && `found by "${bot.command}" in its command line`);
  if (bot.mode === 'none' && !way)
    return 'not watched; if one uses this token, give --bot-mode and --bot-service, --bot-pid-file or --bot-command';
  return `${bot.mode}, ${way || 'but its process is not watched; set bot.service, bot.pid_file or bot.command'}`;
}

function describeRepair(config: Config, hasService: boolean): string | false {
  const { command, max_per_hour: limit } = config.repair;
  if (command.length === 0)
    return hasService && "off; --repair restarts the bot's service when that can help";
  return `${shownCommand(config)}, when the bot has died or hangs; at most ${limit} times an hour`;
}

/** What a new config will watch, one fact a line, without secrets. */
export function describeSetup(config: Config, draft: Draft, hasService: boolean): string[] {
  const { api, proxy, proxySource, openclawSource: source } = config.resolved;
  const chat = config.telegram.personal_chat_id;
  const others = source?.accounts.filter((id) => id !== source.account) ?? [];
  const interval = formatDuration(config.intervals_sec.delivery * 1000);
  const facts = {
    OpenClaw: source && `${config.openclaw.config_path} (bot.mode: ${config.bot.mode})`,
    Account: others.length > 0 && `${source?.account} (--account takes another: ${others.join(', ')})`,
    Token: describeToken(config, draft),
    Chat: chat
      ? `${chat} gets a silent probe message every ${interval}, deleted afterwards`
      : `none, so delivery is not tested; set telegram.personal_chat_id. ${HOW_TO_FIND_CHAT_ID}`,
    Bot: !source && describeBot(config),
    Repair: describeRepair(config, hasService),
    API: formatHostPort(api),
    Proxy: proxy && `${describeProxy(proxy)} (from ${proxySource})`,
    Log: config.logging.log_file_path,
  };
  return Object.entries(facts).flatMap(([name, fact]) =>
    fact ? [printable(`  ${name.padEnd(9)} ${fact}`)] : [],
  );
}
