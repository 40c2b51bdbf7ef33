const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** A short period is read again after each cycle. In a long one a cycle is less than a pixel, so it can wait. */
export const PERIODS = {
  hour: { label: 'Hour', ms: HOUR_MS, follows: 'cycles', maxAgeMs: 30_000 },
  day: { label: 'Day', ms: DAY_MS, follows: 'cycles', maxAgeMs: 60_000 },
  week: { label: 'Week', ms: 7 * DAY_MS, follows: 'incidents', maxAgeMs: 60_000 },
  year: { label: 'Year', ms: 365 * DAY_MS, follows: 'incidents', maxAgeMs: 300_000 },
} as const;

export type PeriodName = keyof typeof PERIODS;

export const DEFAULT_PERIOD: PeriodName = 'day';

export const UPTIME_DAYS = 90;

/** A day more, so that the first bar is a whole day. */
export const UPTIME_PERIOD = {
  ms: (UPTIME_DAYS + 1) * DAY_MS,
  follows: 'cycles',
  maxAgeMs: 60_000,
} as const;

export const isPeriod = (name: string | null): name is PeriodName => Object.hasOwn(PERIODS, name ?? '');
