import { parseDuration } from '../base/time.js';

/** As the keys count them: a megabyte is a MiB. */
const BYTES = new Map(['', 'k', 'm', 'g', 't'].map((prefix, power) => [prefix, 1024 ** power]));

function parseSize(text: string): number | null {
  const [, amount, prefix = ''] = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(?:i?b)?|b|bytes)$/i.exec(text) ?? [];
  return amount ? Number(amount) * (BYTES.get(prefix.toLowerCase()) ?? 1) : null;
}

function parsePercent(text: string): number | null {
  return /^\d+(\.\d+)?\s*%$/.test(text) ? Number.parseFloat(text) : null;
}

/** Each key's name says its unit. */
const UNITS: [key: RegExp, parse: (text: string) => number | null, size: number][] = [
  [/_ms(\.|$)/, parseDuration, 1],
  [/_sec(\.|$)/, parseDuration, 1000],
  [/_days$/, parseDuration, 86_400_000],
  [/_mb$/, parseSize, 1024 ** 2],
  [/_(bytes|payload)$/, parseSize, 1],
  [/_percent$/, parsePercent, 1],
  [/\.jitter$/, parsePercent, 100],
];

/** `30s` or `1GB` in the unit of the key at `path`. Null if it is no amount of that kind. */
export function inUnitOf(path: string, text: string): number | null {
  const [, parse, size = 1] = UNITS.find(([key]) => key.test(path)) ?? [];
  const amount = parse?.(text) ?? null;
  return amount === null ? null : amount / size;
}
