// A log may have been edited or written by another version, so no value's type is taken on trust.

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function asFields(value: unknown): Fields {
  return isFields(value) ? value : {};
}

export function asText(value: unknown): string | null {
  return typeof value === 'string' && value !== '' ? value : null;
}

/**
 * A duration, count or share; some log collectors export it as text. The bound keeps sums finite, and times
 * within what `Date` can hold.
 */
export function asAmount(value: unknown): number | null {
  const amount = typeof value === 'string' && /^\d+(\.\d+)?$/.test(value) ? Number(value) : value;
  return typeof amount === 'number' && amount >= 0 && amount < 1e13 ? amount : null;
}

export function asList(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function asTexts(value: unknown): string[] {
  return asList(value).filter((element) => typeof element === 'string');
}

/** Records come in order, so most share their hour with the one before, and Date.parse is slow. */
let lastHour = { text: '-', time: 0 };

function parseAsWritten(text: string): number {
  if (!text.startsWith(lastHour.text)) {
    lastHour = { text: text.slice(0, 13), time: Date.parse(`${text.slice(0, 13)}:00Z`) };
  }
  const digit = (index: number) => text.charCodeAt(index) - 48;
  const seconds = digit(14) * 600 + digit(15) * 60 + digit(17) * 10 + digit(18);
  return lastHour.time + seconds * 1000 + digit(20) * 100 + digit(21) * 10 + digit(22);
}

/** Epoch milliseconds of an ISO time. The log's times are UTC, even if one has lost its Z. */
export function asTime(value: unknown): number | null {
  if (typeof value !== 'string') return null;
  let time = Number.NaN;
  if (/^\d{4}-\d\d-\d\dT\d\d:[0-5]\d:[0-5]\d\.\d{3}Z$/.test(value)) time = parseAsWritten(value);
  else if (/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(Z|[+-]\d\d:?\d\d)?$/.test(value)) {
    time = Date.parse(/(Z|[+-]\d\d:?\d\d)$/.test(value) ? value : `${value}Z`);
  }
  return Number.isNaN(time) ? null : time;
}
