export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${ms < 10 ? Number(ms.toFixed(1)) : Math.round(ms)} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(1))} s`;
  const seconds = Math.round(ms / 1000);
  const pair = (large: number, largeUnit: string, small: number, smallUnit: string) =>
    `${Math.floor(large)} ${largeUnit}${small >= 1 ? ` ${Math.floor(small)} ${smallUnit}` : ''}`;
  if (seconds < 3600) return pair(seconds / 60, 'min', seconds % 60, 's');
  if (seconds < 86_400) return pair(seconds / 3600, 'h', (seconds % 3600) / 60, 'min');
  return pair(seconds / 86_400, 'd', (seconds % 86_400) / 3600, 'h');
}

const UNITS: [name: RegExp, ms: number][] = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
  [/^(y|years?)$/, 31_536_000_000],
];

/** The milliseconds of `90s`, `1h30m` or `2 days`. Null if it is no duration. */
export function parseDuration(input: string): number | null {
  const text = input.trim().toLowerCase();
  if (text.length > 100 || !/^(\d+(\.\d+)?\s*[a-z]+\s*)+$/.test(text)) return null;
  let ms = 0;
  for (const [, count, unit = ''] of text.matchAll(/([\d.]+)\s*([a-z]+)/g)) {
    ms += Number(count) * (UNITS.find(([name]) => name.test(unit))?.[1] ?? Number.NaN);
  }
  return ms < 1e14 ? Math.round(ms) : null;
}
