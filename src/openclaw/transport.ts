import { release } from 'node:os';
import type { Environment } from '../base/environment.js';
import type { TelegramAccount } from './account.js';
import { child, type OpenClawDocument } from './document.js';
import { instanceOf } from './locate.js';
import type { NetworkKeys, OpenClawTransport } from './settings.js';

/** The last rung of its ladder, for Telegram's own host. */
export const FIXED_ADDRESS = '149.154.167.220';

const isOn = (value = '') => /^(1|true|yes|on)$/i.test(value.trim());

function autoSelectFamily(configured: unknown, env: Environment): boolean {
  if (isOn(env.OPENCLAW_TELEGRAM_ENABLE_AUTO_SELECT_FAMILY)) return true;
  if (isOn(env.OPENCLAW_TELEGRAM_DISABLE_AUTO_SELECT_FAMILY)) return false;
  return typeof configured === 'boolean' ? configured : !/wsl2|microsoft-standard/i.test(release());
}

export function readNetworkKeys(document: OpenClawDocument, account: TelegramAccount): NetworkKeys {
  const network = account.setting('network');
  const { value } = child(network, 'autoSelectFamily');
  return {
    autoSelectFamily: typeof value === 'boolean' ? value : null,
    dnsResultOrder: document.textIfReadable(child(network, 'dnsResultOrder')),
  };
}

const firstOrder = (...values: (string | undefined)[]) =>
  values
    .map((value) => value?.trim().toLowerCase())
    .find((value) => value === 'ipv4first' || value === 'verbatim');

/** How the bot picks an address: OpenClaw's variables, then its config, then its defaults. */
export function addressChoice(keys: NetworkKeys, env: Environment) {
  const ownOrder = firstOrder(env.OPENCLAW_TELEGRAM_DNS_RESULT_ORDER, keys.dnsResultOrder);
  const nodeOrder = firstOrder(/--dns-result-order[= ](\w+)/.exec(env.NODE_OPTIONS ?? '')?.[1]);
  return {
    autoSelectFamily: autoSelectFamily(keys.autoSelectFamily, env),
    dnsResultOrder: ownOrder ?? nodeOrder ?? 'verbatim',
    // Asking for verbatim outright turns the fallbacks off.
    hasLadder: ownOrder !== 'verbatim',
  } as const;
}

export function readTransport(document: OpenClawDocument, account: TelegramAccount): OpenClawTransport {
  const { hasLadder: _hasLadder, ...choice } = addressChoice(
    readNetworkKeys(document, account),
    document.env,
  );
  return { settingsKey: account.own.key, ...choice, instance: instanceOf(document.path, document.env) };
}
