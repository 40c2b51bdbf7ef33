import { isObject, type JsonObject } from '../base/json.js';

export type Marker = 'stall' | 'conflict';

interface Entry {
  /** NaN if the line has none. */
  time: number;
  subsystem: string;
  messages: string[];
}

const TAGS = /^(?:\s*\[[^\]]{1,80}\])*\s*/;
const TIMESTAMP = /^\[?(\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-]\d\d:?\d\d)?)\]?/;
const LEVEL = /^\s*(?:trace|debug|info|warn|warning|error|fatal)\b:?/i;
/** The gateway begins a message with its marker. A chat message that quotes one has it further in. */
const MARKER =
  /^(?:[\w ]*polling[\w ]* (?:failed|error): )?(?:telegram:? )?(polling stall detected|getUpdates conflict)/i;

export function mayHoldMarker(text: string): boolean {
  return text.includes('Polling stall detected') || text.includes('getUpdates conflict');
}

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

/** Not the agent, nor the parts of the channel that log what people write. */
function isTransport(subsystem: string): boolean {
  return /^$|telegram|^gateway(\/channels)?$/.test(subsystem) && !/bound|update|send|message/.test(subsystem);
}

export function parseLogLine(line: string): { time: number; marker: Marker | null } {
  const record = parseObject(line);
  const { time, subsystem, messages } = record ? fromJson(record) : fromText(line);
  const words = messages.map((message) => MARKER.exec(message.replace(TAGS, ''))?.[1]).find(Boolean);
  if (!words || !isTransport(subsystem)) return { time, marker: null };
  return { time, marker: /stall/.test(words) ? 'stall' : 'conflict' };
}
