import { release } from 'node:os';
import type { Environment } from '../base/environment.js';
import type { TelegramAccount } from './account.js';
import { child, type OpenClawDocument } from './document.js';
import { instanceOf } from './locate.js';
import type { OpenClawTransport } from './settings.js';

const isOn = (value = '') => /^(1|true|yes|on)$/i.test(value.trim());

function autoSelectFamily(configured: unknown, env: Environment): boolean {
  if (isOn(env.OPENCLAW_TELEGRAM_ENABLE_AUTO_SELECT_FAMILY)) return true;
  if (isOn(env.OPENCLAW_TELEGRAM_DISABLE_AUTO_SELECT_FAMILY)) return false;
  return typeof configured === 'boolean' ? configured : !/wsl2|microsoft-standard/i.test(release());
}

/** How the bot picks an address: OpenClaw's variables, then its config, then its defaults. */
export function readTransport(document: OpenClawDocument, account: TelegramAccount): OpenClawTransport {
  const { env } = document;
  const network = account.setting('network');
  const order = [
    env.OPENCLAW_TELEGRAM_DNS_RESULT_ORDER,
    document.textIfReadable(child(network, 'dnsResultOrder')),
    /--dns-result-order[= ](\w+)/.exec(env.NODE_OPTIONS ?? '')?.[1],
  ]
    .map((value) => value?.trim().toLowerCase())
    .find((value) => value === 'ipv4first' || value === 'verbatim');
  return {
    settingsKey: account.own.key,
    autoSelectFamily: autoSelectFamily(child(network, 'autoSelectFamily').value, env),
    dnsResultOrder: order ?? 'verbatim',
    instance: instanceOf(document.path, env),
  };
}
