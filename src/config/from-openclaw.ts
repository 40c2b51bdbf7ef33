import { parseHttpUrl } from '../base/addresses.js';
import type { Environment } from '../base/environment.js';
import { errorMessage } from '../base/errors.js';
import { TelegramAccount } from '../openclaw/account.js';
import { child, OpenClawDocument } from '../openclaw/document.js';
import { dotEnvFiles, locateLog } from '../openclaw/locate.js';
import { readSecret } from '../openclaw/secrets.js';
import type { OpenClawSource, OpenClawTransport } from '../openclaw/settings.js';
import { readNetworkKeys, readTransport } from '../openclaw/transport.js';
import type { GatewayFiles, OtherAccount, ResolvedRoute } from './config.js';
import type { NamedProxy } from './proxy.js';
import { routeVariablesIn } from './route-variables.js';
import type { ParsedConfig } from './schema.js';

export interface ImportedAccount extends Pick<OtherAccount, 'id' | 'token' | 'tokenProblem' | 'mode'> {
  transport: OpenClawTransport;
  keys: NonNullable<ResolvedRoute['accountKeys']>;
  /** Null where it shares the main account's. Empty for Telegram's own. */
  apiRoot: string | null;
  /** Whether its proxy setting is the very one that the main account has. */
  sharesProxy: boolean;
}

export interface OpenClawImport {
  transport: OpenClawTransport;
  source: OpenClawSource;
  /** The gateway's environment, as far as its files show it. */
  env: Environment;
  /** Its proxy beats the proxy variables. */
  keys: ImportedAccount['keys'];
  gateway: GatewayFiles;
  others: ImportedAccount[];
  warnings: string[];
}

/** Whether the user's own config has a value for a key such as `bot.mode`. */
export type IsSet = (...keys: string[]) => boolean;

function readProxy(document: OpenClawDocument, account: TelegramAccount): NamedProxy | null {
  const own = account.setting('proxy');
  const ownUrl = readSecret(document, own);
  if (ownUrl) return { name: own.key, url: ownUrl };

  const managed = child(document.root, 'proxy');
  const setting = child(managed, 'proxyUrl');
  const url = child(managed, 'enabled').value === false ? '' : readSecret(document, setting);
  return url ? { name: setting.key, url } : null;
}

/** It is there to verify the proxy itself, so a plain proxy gives no reason to trust it. */
function readProxyCaFile(document: OpenClawDocument, proxy: NamedProxy | null): string {
  const isManaged = proxy?.name === 'proxy.proxyUrl' && /^https:/i.test(proxy.url);
  return isManaged ? document.filePath(child(document.root, 'proxy', 'tls', 'caFile')) : '';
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

function readToken(account: TelegramAccount) {
  try {
    return { token: '', source: null, ...account.token(), problem: null };
  } catch (error) {
    return { token: '', source: null, problem: errorMessage(error) };
  }
}

function readOtherAccount(
  document: OpenClawDocument,
  account: TelegramAccount,
  main: TelegramAccount,
): ImportedAccount {
  const shares = (name: string) => account.setting(name).value === main.setting(name).value;
  const { token, problem } = readToken(account);
  return {
    id: account.id,
    token,
    tokenProblem: problem,
    mode: botMode(account),
    transport: readTransport(document, account),
    keys: { proxy: readProxy(document, account), network: readNetworkKeys(document, account) },
    apiRoot: shares('apiRoot') ? null : readApiRoot(document, account),
    sharesProxy: shares('proxy'),
  };
}

/** One that cannot be read is a warning: it must not keep the main account from being watched. */
function readOtherAccounts(document: OpenClawDocument, main: TelegramAccount, warnings: string[]) {
  return main.idsInFile.flatMap((id) => {
    try {
      const account = new TelegramAccount(document, id);
      return id !== main.id && account.isEnabled ? [readOtherAccount(document, account, main)] : [];
    } catch (error) {
      warnings.push(`account ${id} is not looked at: ${errorMessage(error)}`);
      return [];
    }
  });
}

/** Whether this OpenClaw config has anything to do with Telegram. Throws if it cannot be read. */
export function usesTelegram(path: string, env: Environment): boolean {
  const document = new OpenClawDocument(path, env);
  return Boolean(child(document.root, 'channels', 'telegram').value ?? document.env.TELEGRAM_BOT_TOKEN);
}

/**
 * Fills the keys of `parsed` that the user left unset from the file at `openclaw.config_path`.
 * A value that the user set need not be readable there, so a key of ours gets round any that we cannot read.
 */
export function importOpenClaw(parsed: ParsedConfig, isSet: IsSet, env: Environment): OpenClawImport {
  const { telegram, network, openclaw } = parsed;
  const document = new OpenClawDocument(openclaw.config_path, env);
  const account = new TelegramAccount(document, openclaw.account);
  const warnings: string[] = [];

  const found = isSet('telegram.bot_token', 'telegram.bot_token_file') ? null : readToken(account);
  if (found) telegram.bot_token = found.token;
  if (found && !found.token && !found.problem)
    warnings.push(`account ${account.id} has no bot token, so only the path is tested`);
  telegram.personal_chat_id ||= account.ownerChat();
  const gaveApiRoot = !isSet('network.api_base_url', 'network.telegram_api_host', 'network.api_port');
  if (gaveApiRoot) network.api_base_url = readApiRoot(document, account);
  if (!isSet('bot.mode')) parsed.bot.mode = botMode(account);
  if (!account.isEnabled) warnings.push(`Telegram account ${account.id} is turned off in OpenClaw`);

  let proxy: NamedProxy | null = null;
  let proxyCaFile = '';
  try {
    proxy = readProxy(document, account);
    proxyCaFile = readProxyCaFile(document, proxy);
  } catch (error) {
    if (!isSet('network.proxy_url')) throw error;
    // It has a proxy that we cannot read, so ours stands in for it.
    proxy = { name: 'network.proxy_url', url: '' };
  }
  if (!isSet('network.proxy_url')) network.ca_file ||= proxyCaFile;
  const others = readOtherAccounts(document, account, warnings);

  const logFile = document.textIfReadable(child(document.root, 'logging', 'file'));
  return {
    transport: readTransport(document, account),
    source: {
      account: account.id,
      accounts: account.allIds,
      tokenSource: found?.source ?? null,
      tokenProblem: found?.problem ?? null,
      gaveApiRoot,
      log: locateLog(document.path, logFile, document.env),
    },
    env: document.env,
    keys: { proxy, network: readNetworkKeys(document, account) },
    gateway: {
      envFiles: document.envFiles.map((file) => ({ ...file, variables: routeVariablesIn(file.variables) })),
      dotEnvPath: dotEnvFiles(document.path, env)[0] ?? '',
      proxyCaFile,
      files: [...document.files],
    },
    others,
    warnings,
  };
}
