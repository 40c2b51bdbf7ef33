import { formatHostPort } from '../../base/addresses.js';
import { printable } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import type { Config } from '../../config/config.js';
import { describeProxy } from '../../config/proxy.js';
import type { Draft } from './draft.js';

function describeToken({ telegram, resolved }: Config, draft: Draft): string {
  if (telegram.bot_token === '') return 'none, so only the path is tested';
  if (draft.telegram?.bot_token) return 'saved in this file, which only you can read';
  const source = resolved.openclawSource?.tokenSource ?? (telegram.bot_token_file || 'TELEGRAM_BOT_TOKEN');
  return `read from ${source} at every start; not copied`;
}

/** What a new config will watch, one fact a line, without secrets. */
export function describeSetup(config: Config, draft: Draft): string[] {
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
      : 'none, so delivery is not tested; set telegram.personal_chat_id',
    API: formatHostPort(api),
    Proxy: proxy && `${describeProxy(proxy)} (from ${proxySource})`,
    Log: config.logging.log_file_path,
  };
  return Object.entries(facts).flatMap(([name, fact]) =>
    fact ? [printable(`  ${name.padEnd(9)} ${fact}`)] : [],
  );
}
