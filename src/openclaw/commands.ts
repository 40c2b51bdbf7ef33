import { shellWord } from '../base/quoting.js';
import type { OpenClawTransport } from './settings.js';

/** Observations from a release that kept no `instance` mean the default one. */
type Addressed = Pick<OpenClawTransport, 'instance'> | null | undefined;

/** A shell line that reaches this very OpenClaw, whatever its profile or folder. */
export function openclawCommand(openclaw: Addressed, ...words: string[]): string {
  const { profile = '', variables = {} } = openclaw?.instance ?? {};
  return [
    ...Object.entries(variables).map(([name, value]) => `${name}=${shellWord(value)}`),
    ...['openclaw', ...(profile ? ['--profile', profile] : []), ...words].map(shellWord),
  ].join(' ');
}

/** `key` is one of the account's Telegram settings. The gateway takes it up without a restart. */
export function setCommand(openclaw: OpenClawTransport | null, key: string, value: string): string {
  return openclawCommand(openclaw, 'config', 'set', settingKey(openclaw, key), value);
}

export function settingKey(openclaw: OpenClawTransport | null, key: string): string {
  return `${openclaw?.settingsKey ?? 'channels.telegram'}.${key}`;
}

/** `key` is a whole path, such as `channels.telegram.proxy`. */
export const unsetCommand = (openclaw: Addressed, key: string): string =>
  openclawCommand(openclaw, 'config', 'unset', key);

/** `run` stays in the foreground. `start` and `stop` need a service; `restart` a service or a live gateway. */
export const gatewayCommand = (
  openclaw: Addressed,
  action: 'run' | 'start' | 'stop' | 'restart' | 'status' | 'install',
): string => openclawCommand(openclaw, 'gateway', action);

export const channelStatusCommand = (openclaw: Addressed): string =>
  openclawCommand(openclaw, 'channels', 'status', '--probe');
