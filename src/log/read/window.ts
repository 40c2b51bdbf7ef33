import { parseDuration } from '../../base/time.js';

/** Epoch milliseconds: `since` is inside, `until` is not. An open end is infinite. */
export interface TimeWindow {
  since: number;
  until: number;
}

export const ALL_TIME: TimeWindow = { since: -Infinity, until: Infinity };

export function isWithin(window: TimeWindow, time: number): boolean {
  return time >= window.since && time < window.until;
}

export function isBounded(window: TimeWindow): boolean {
  return Number.isFinite(window.since) || Number.isFinite(window.until);
}

const DATE_AND_TIME =
  /^(?:(\d{4})-(\d\d?)-(\d\d?)|(today|yesterday))?(?:(?:^|t|\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?\s*(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?$/;

function zoneOffsetMs(zone: string): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  if (Number(hours) > 14 || Number(minutes) > 59) return Number.NaN;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}

function parseDateAndTime(text: string, now: number, after: number): number | null {
  const [, year, month, day, dayName, hour, minute = 0, second = 0, fraction = 0, zone] =
    DATE_AND_TIME.exec(text) ?? [];
  if (!year && !dayName && !hour) return null;
  if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) return null;
  const offset = zone ? zoneOffsetMs(zone) : -new Date(now).getTimezoneOffset() * 60_000;
  // The calendar day, held in a Date's UTC fields.
  const date = new Date(year ? Date.UTC(Number(year), Number(month) - 1, Number(day)) : now + offset);
  if (year && (date.getUTCMonth() !== Number(month) - 1 || date.getUTCFullYear() !== Number(year)))
    return null;
  const ms = Number(`${fraction}00`.slice(0, 3));
  const clock = [Number(hour ?? 0), Number(minute), Number(second), ms] as const;
  const onDay = (shift: number) => {
    const parts = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate() + shift, ...clock] as const;
    return zone ? Date.UTC(...parts) - offset : new Date(...parts).getTime();
  };
  // A bare time is the latest one that has passed: in the morning, 22:00 is last night.
  const wasYesterday = !year && !dayName && onDay(0) > now && onDay(-1) > after;
  const time = onDay(dayName === 'yesterday' || wasYesterday ? -1 : 0);
  return Number.isNaN(time) ? null : time;
}

/**
 * An age (`2h`, `1h30m`), a date, or a time; local unless it names a zone. Null if it is none of them.
 * `after` is the start of the period that this time ends: a bare time is today's rather than one before that.
 */
export function parseTime(input: string, now: number, after = -Infinity): number | null {
  const text = input.trim().toLowerCase();
  if (text.length > 100) return null;
  if (text === 'now') return now;
  const age = parseDuration(text.replace(/\s+ago$/, ''));
  return age === null ? parseDateAndTime(text, now, after) : now - age;
}
