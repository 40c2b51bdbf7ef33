import type { Config } from './config.js';

/** No real network answers sooner, so such a value was meant as seconds. */
const MIN_LIKELY_TIMEOUT_MS = 100;
/** A cycle this rare watches nothing, so such a value was meant as milliseconds. */
const MAX_LIKELY_PING_SEC = 4999;

function unitSlips({ timeouts_ms: timeouts, intervals_sec: intervals }: Config): string[] {
  return [
    ...Object.entries(timeouts)
      .filter(([, ms]) => ms < MIN_LIKELY_TIMEOUT_MS)
      .map(
        ([key, ms]) =>
          `timeouts_ms.${key}: is in milliseconds, and ${ms} ms is too short even for a healthy network. For ${ms} seconds, write ${ms * 1000}`,
      ),
    ...(intervals.ping > MAX_LIKELY_PING_SEC
      ? [
          `intervals_sec.ping: is in seconds. For ${intervals.ping} milliseconds, write ${intervals.ping / 1000}`,
        ]
      : []),
  ];
}

function apiRootSlips({ resolved: { api } }: Config): string[] {
  const [ending] = /\/(file\/)?bot(\{\w*\}|%7B\w*%7D|%3C\w*%3E)?$/i.exec(api.pathPrefix) ?? [];
  return ending
    ? [
        `network.api_base_url: ends in ${ending}, and netdiag adds /bot and the token itself. Leave ${ending} out`,
      ]
    : [];
}

/** Values that are valid, and hardly what was meant. */
export function findSlips(config: Config): string[] {
  return [...unitSlips(config), ...apiRootSlips(config)];
}
