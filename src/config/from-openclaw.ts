import { parseHttpUrl } from '../base/addresses.js';
import type { Environment } from '../base/environment.js';
import { errorMessage } from '../base/errors.js';
import { TelegramAccount } from '../openclaw/account.js';
import { child, OpenClawDocument } from '../openclaw/document.js';
import { locateLog } from '../openclaw/locate.js';
import { readSecret } from '../openclaw/secrets.js';
import type { OpenClawSource, OpenClawTransport } from '../openclaw/settings.js';
import { readTransport } from '../openclaw/transport.js';
import type { NamedProxy } from './proxy.js';
import type { ParsedConfig } from './schema.js';

export interface OpenClawImport {
  transport: OpenClawTransport;
  source: OpenClawSource;
  /** The gateway's environment, as far as its files show it. */
  env: Environment;
  /** Set in its config; this beats the proxy variables. */
  proxy: NamedProxy | null;
  warnings: string[];
}

/** Whether the user's own config has a value for a key such as `bot.mode`. */
export type IsSet = (...keys: string[]) => boolean;

function readProxy(document: OpenClawDocument, account: TelegramAccount, parsed: ParsedConfig) {
  const own = account.setting('proxy');
  const ownUrl = readSecret(document, own);
  if (ownUrl) return { name: own.key, url: ownUrl };

  const managed = child(document.root, 'proxy');
  const setting = child(managed, 'proxyUrl');
  const url = child(managed, 'enabled').value === false ? '' : readSecret(document, setting);
  if (!url) return null;
  // It is there to verify the proxy itself, so a plain proxy gives no reason to trust it.
  if (/^https:/i.test(url)) parsed.network.ca_file ||= document.filePath(child(managed, 'tls', 'caFile'));
  return { name: setting.key, url };
}

function readApiRoot(document: OpenClawDocument, account: TelegramAccount): string {
  const setting = account.setting('apiRoot');
  const root = document.text(setting);
  if (root === '' || parseHttpUrl(root)?.username === '') return root;
  throw new Error(`${setting.key} must be an http:// or https:// URL with no login`);
}

function botMode(account: TelegramAccount): ParsedConfig['bot']['mode'] {
  if (!account.isEnabled) return 'none';
  return String(account.setting('webhookUrl').value ?? '').trim() ? 'webhook' : 'polling';
}

/** Whether this OpenClaw config has anything to do with Telegram. Throws if it cannot be read. */
export function usesTelegram(path: string, env: Environment): boolean {
  const document = new OpenClawDocument(path, env);
  return Boolean(child(document.root, 'channels', 'telegram').value ?? document.env.TELEGRAM_BOT_TOKEN);
}

/**
 * Fills the keys of `parsed` that the user left unset from the file at `openclaw.config_path`.
 * A value that the user set is not even read there, so a key of ours gets round any that we cannot read.
 */
export function importOpenClaw(parsed: ParsedConfig, isSet: IsSet, env: Environment): OpenClawImport {
  const { telegram, network, openclaw } = parsed;
  const document = new OpenClawDocument(openclaw.config_path, env);
  const account = new TelegramAccount(document, openclaw.account);
  const warnings: string[] = [];

  let tokenSource: string | null = null;
  let tokenProblem: string | null = null;
  try {
    if (!isSet('telegram.bot_token', 'telegram.bot_token_file')) {
      const found = account.token();
      if (!found) warnings.push(`account ${account.id} has no bot token, so only the path is tested`);
      telegram.bot_token = found?.token ?? '';
      tokenSource = found?.source ?? null;
    }
  } catch (error) {
    tokenProblem = errorMessage(error);
  }
  telegram.personal_chat_id ||= account.ownerChat();
  if (!isSet('network.api_base_url', 'network.telegram_api_host', 'network.api_port')) {
    network.api_base_url = readApiRoot(document, account);
  }
  if (!isSet('bot.mode')) parsed.bot.mode = botMode(account);
  if (!account.isEnabled) warnings.push(`Telegram account ${account.id} is turned off in OpenClaw`);

  const logFile = document.textIfReadable(child(document.root, 'logging', 'file'));
  return {
    transport: readTransport(document, account),
    source: {
      account: account.id,
      accounts: account.allIds,
      tokenSource,
      tokenProblem,
      log: locateLog(document.path, logFile, document.env),
    },
    env: document.env,
    proxy: isSet('network.proxy_url') ? null : readProxy(document, account, parsed),
    warnings,
  };
}
