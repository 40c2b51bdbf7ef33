import { isObject, type JsonObject } from '../base/json.js';

interface Entry {
  /** NaN if the line has none. */
  time: number;
  subsystem: string;
  messages: string[];
}

const TAGS = /^(?:\s*\[[^\]]{1,80}\])*\s*/;
const TIMESTAMP = /^\[?(\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-]\d\d:?\d\d)?)\]?/;
const LEVEL = /^\s*(?:trace|debug|info|warn|warning|error|fatal)\b:?/i;

/** Not the agent, nor the parts of the channel that log what people write. */
const TRANSPORT = /^(?!.*(?:bound|update|send|message))(?:$|.*telegram|gateway(?:\/channels)?$)/;
const MODEL = /^(?:$|provider-transport-fetch)/;
const FAILED = '(?:[\\w ]*polling[\\w ]* (?:failed|error): )?(?:telegram:? )?';

/**
 * Each marker, the subsystems that write it, and how its message begins; the first that fits counts.
 * A chat message that quotes one has it further in. A group captures a code, never free text.
 */
const MARKERS = [
  ['stall', TRANSPORT, new RegExp(`^${FAILED}polling stall detected`, 'i')],
  [
    'stray_webhook',
    TRANSPORT,
    new RegExp(`^${FAILED}getUpdates conflict.{0,120}?(?:setWebhook request|webhook is active)`, 'i'),
  ],
  ['conflict', TRANSPORT, new RegExp(`^${FAILED}getUpdates conflict`, 'i')],
  ['started', TRANSPORT, /^gateway ready/],
  ['polling', TRANSPORT, /^isolated polling ingress started/],
  ['update', TRANSPORT, /^isolated polling worker update received/],
  ['breaker', TRANSPORT, /^channel autostart suppressed by crash-loop breaker/],
  [
    'cut',
    TRANSPORT,
    /^(?:telegram )?(?:fetch fallback: (?:enabling|primary)(?:.*codes=([A-Z_]{1,40}))?|deleteWebhook failed)/,
  ],
  ['inbound', /^$|telegram/, /^Inbound message telegram:/],
  ['reply', /^$|telegram/, /^(?:telegram )?outbound send ok/],
  ['model_ok', MODEL, /^response provider=.* status=2\d\d /],
  ['model_error', MODEL, /^(?:error provider=|response provider=.* status=([45]\d\d) )/],
  ['gave_up', /^(?!.*telegram)/, /^Embedded agent failed before reply:/],
] as const;

export type Marker = (typeof MARKERS)[number][0];

export interface LogEvent {
  marker: Marker;
  time: number;
  /** An error code or an HTTP status; else empty. */
  detail: string;
}

/** A quick test, so that most lines are never parsed. */
const HINT =
  /Polling stall detected|getUpdates conflict|gateway ready|ingress started|update received|crash-loop breaker|fetch fallback|deleteWebhook failed|Inbound message|outbound send ok|model-fetch|failed before reply/;

export const mayHoldMarker = (text: string): boolean => HINT.test(text);

function parseObject(text: unknown): JsonObject | null {
  try {
    const value: unknown = typeof text === 'string' && text.startsWith('{') ? JSON.parse(text) : null;
    return isObject(value) ? value : null;
  } catch {
    return null;
  }
}

/** The file log: the logger's arguments under "0", "1" and so on, and its name under `_meta`. */
function fromJson(record: JsonObject): Entry {
  const meta = isObject(record._meta) ? record._meta : {};
  const time = record.time ?? meta.date ?? record.timestamp;
  const subsystem = parseObject(meta.name ?? record[0])?.subsystem ?? record.subsystem;
  return {
    time: typeof time === 'number' ? time : Date.parse(String(time)),
    subsystem: typeof subsystem === 'string' ? subsystem : '',
    messages: Object.entries(record).flatMap(([key, value]) =>
      /^(\d+|message|msg)$/.test(key) && typeof value === 'string' ? [value] : [],
    ),
  };
}

/** The console's form, for a `logging.file` that is written that way: time, [subsystem], message. */
function fromText(line: string): Entry {
  const [stamp = '', time = ''] = TIMESTAMP.exec(line) ?? [];
  return { time: Date.parse(time), subsystem: '', messages: [line.slice(stamp.length).replace(LEVEL, '')] };
}

function parseEntry(line: string): Entry {
  const record = parseObject(line);
  return record ? fromJson(record) : fromText(line);
}

export const timeOf = (line: string): number => parseEntry(line).time;

/** Null for a line with no marker, or one that names any of `otherAccounts`. */
export function parseLogLine(line: string, otherAccounts: string[]): LogEvent | null {
  const { time, subsystem, messages } = parseEntry(line);
  for (const message of messages) {
    const account = /^(?:\[telegram\] ?)?\[([\w-]+)\] |(?:ingress-spool-|accountId=)([\w-]+)/.exec(message);
    const text = message.replace(TAGS, '');
    for (const [marker, writers, pattern] of MARKERS) {
      const match = writers.test(subsystem) && pattern.exec(text);
      if (!match) continue;
      // The model is shared, so a reply of any account shows that it works.
      const isOthers = marker !== 'reply' && otherAccounts.includes(account?.[1] ?? account?.[2] ?? '');
      return isOthers ? null : { marker, time, detail: match[1] ?? '' };
    }
  }
  return null;
}
