import { parseResolver } from '../base/addresses.js';
import { shellWord } from '../base/quoting.js';
import type { Facts } from './facts.js';

// The steps of a fix that several rules share, suited to the platform and to OpenClaw.

export function onPlatform({ seen }: Facts, linux: string, mac: string): string {
  return seen.platform === 'darwin' ? mac : linux;
}

export function openclawSetting({ seen }: Facts, key: string, value: string): string {
  return `\`openclaw config set ${shellWord(`${seen.settings.openclaw?.settingsKey ?? 'channels.telegram'}.${key}`)} ${value}\``;
}

export function restartBot({ seen }: Facts): string {
  return seen.settings.openclaw ? 'Restart OpenClaw: `openclaw gateway restart`' : 'Restart the bot';
}

export function pinAddress({ seen }: Facts, address: string): string {
  const line = shellWord(`${address} ${seen.api.host}`);
  return `Pin the address that works, until this is repaired: \`echo ${line} | sudo tee -a /etc/hosts\``;
}

export function useProxy(facts: Facts): string {
  const url = 'socks5://HOST:PORT';
  if (facts.seen.proxy) return 'Use another proxy, or a VPN: this one does not get round it';
  return facts.seen.settings.openclaw
    ? `Use a VPN, or give OpenClaw a proxy: ${openclawSetting(facts, 'proxy', url)}`
    : `Use a VPN, or give the bot a proxy. Test one with \`netdiag check --proxy ${url}\``;
}

export function useResolver(facts: Facts, resolver: string): string {
  const server = parseResolver(resolver);
  if (facts.seen.settings.own_dns_servers)
    return `Use a resolver that works: set \`"dns_servers": ["${resolver}"]\` under network, and the same on the bot's host`;
  if (server?.port !== 53) return `Use ${resolver} as this host's resolver`;
  const link = shellWord(facts.seen.host?.interface ?? 'eth0');
  return onPlatform(
    facts,
    `Use a resolver that works: \`sudo resolvectl dns ${link} ${server.host}\`, or put \`nameserver ${server.host}\` first in /etc/resolv.conf`,
    `Use a resolver that works: \`sudo networksetup -setdnsservers Wi-Fi ${server.host}\` (on a cable, name that service instead of Wi-Fi)`,
  );
}

export const SHOW_PROVIDER =
  'If it lasts, send your provider the evidence: `netdiag report --anonymize --html report.html`';

export function serverName({ seen }: Facts): string {
  return seen.api.is_telegram ? 'Telegram' : `the Bot API server ${seen.api.host}`;
}
