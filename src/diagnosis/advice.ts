import { isIP } from 'node:net';
import { shellWord } from '../base/quoting.js';
import { setCommand, settingKey } from '../openclaw/commands.js';
import type { Facts } from './facts.js';
import { run, type Step } from './steps.js';

// The steps of a fix that several rules share, suited to the platform and to OpenClaw.

export function onPlatform<Choice>({ seen }: Facts, linux: Choice, mac: Choice): Choice {
  return seen.platform === 'darwin' ? mac : linux;
}

/** OpenClaw reloads its config by itself, so no restart need follow. */
export function openclawSetting({ seen }: Facts, text: string, key: string, value: string): Step {
  return run(text, setCommand(seen.settings.openclaw, key, value));
}

export function pinAddress({ seen }: Facts, address: string): string | Step {
  const text = 'Pin the address that works, until this is repaired';
  if (!isIP(address)) return text;
  return run(text, `echo ${shellWord(`${address} ${seen.api.host}`)} | sudo tee -a /etc/hosts`);
}

/** Only the user knows a proxy's address, so this is never a command. */
export function useProxy({ seen }: Facts): string {
  const { openclaw } = seen.settings;
  if (seen.proxy) return 'Use another proxy, or a VPN: this one does not get round it';
  const test = 'Test one first with netdiag check --proxy socks5://HOST:PORT';
  return openclaw
    ? `Use a VPN, or give OpenClaw a proxy in its setting ${settingKey(openclaw, 'proxy')}. ${test}`
    : `Use a VPN, or give the bot a proxy. ${test}`;
}

export const SHOW_PROVIDER = run(
  'If it lasts, send your provider the evidence',
  'netdiag report --anonymize --html report.html',
);

export function serverName({ seen }: Facts): string {
  return seen.api.is_telegram ? 'Telegram' : `the Bot API server ${seen.api.host}`;
}
