import { asAmount, asFields, asText, asTime, type Fields, isFields } from './fields.js';

/** Real records nest about 8 deep. The limit keeps whatever walks a record off the end of the stack. */
export const MAX_NESTING = 64;

/** The part of a record that figures are made from. `wholeRecord` gives the rest. */
export interface Entry {
  /** Epoch milliseconds. */
  time: number;
  timestamp_utc: string;
  event: string;
  level: string;
  source_ip: string | null;
  destination_ip: string | null;
  status_code: number | null;
  handshake_ms: number | null;
  round_trip_latency_ms: number | null;
  tcp_state: string | null;
  socket_error: string | null;
  packet_loss_indicator: Fields;
  rate_limit: Fields;
  details: Fields;
  /** Null in netdiag.py's records. */
  run_id: string | null;
  timings_ms: Fields;
  line: string;
}

type Head = Pick<Entry, 'source_ip' | 'destination_ip' | 'status_code' | 'handshake_ms'> &
  Record<'timestamp_utc' | 'event' | 'level', string | null>;

const HEAD =
  /^\{"timestamp_utc":"([^"\\]+)","event":"(\w+)","level":"(\w+)","source_ip":(?:null|"([^"\\]+)"),"source_port":(?:null|\d+),"destination_ip":(?:null|"([^"\\]+)"),"destination_port":\d+,"dns_resolution":\{/;
const TAIL_START = 'round_trip_latency_ms":';
const RECORD_START = /\{\s*"timestamp_utc":\s*"[^"]*",\s*"event"/g;

function parseObject(text: string): Fields | null {
  // A failed JSON.parse is slow, and a file of other text would fail it on every line.
  if (!text.startsWith('{') || !text.endsWith('}')) return null;
  try {
    const value: unknown = JSON.parse(text);
    return isFields(value) ? value : null;
  } catch {
    return null;
  }
}

function toEntry(line: string, head: Head, tail: Fields): Entry | null {
  const time = asTime(head.timestamp_utc);
  if (time === null || head.timestamp_utc === null || head.event === null) return null;
  return {
    time,
    timestamp_utc: head.timestamp_utc,
    event: head.event,
    level: head.level ?? 'INFO',
    source_ip: head.source_ip,
    destination_ip: head.destination_ip,
    status_code: head.status_code,
    handshake_ms: head.handshake_ms,
    round_trip_latency_ms: asAmount(tail.round_trip_latency_ms),
    tcp_state: asText(tail.tcp_state),
    socket_error: asText(tail.socket_error),
    packet_loss_indicator: asFields(tail.packet_loss_indicator),
    rate_limit: asFields(tail.rate_limit),
    details: asFields(tail.details),
    run_id: asText(tail.run_id),
    timings_ms: asFields(tail.timings_ms),
    line,
  };
}

function amountAfter(text: string, key: string): number | null {
  const at = text.indexOf(key);
  return at < 0 ? null : asAmount(Number.parseFloat(text.slice(at + key.length, at + key.length + 32)));
}

/**
 * Three quarters of a line are DNS answers, TLS facts and headers that no figure needs. The keys have
 * a fixed order, so a line as it was written is read from its two ends, at a third of the cost.
 */
function parseEnds(line: string): Entry | null {
  const head = HEAD.exec(line);
  if (!head) return null;
  const tailAt = line.indexOf(TAIL_START, head[0].length);
  if (tailAt < 0) return null;
  const middle = line.slice(head[0].length, tailAt);
  // A torn record with the next one glued to it has two sound ends.
  if (middle.includes('mp_utc"')) return null;
  const tail = parseObject(`{${line.slice(tailAt - 1)}`);
  if (!tail) return null;
  const isRequest = head[2] === 'telegram_request';
  return toEntry(
    line,
    {
      timestamp_utc: head[1] ?? null,
      event: head[2] ?? null,
      level: head[3] ?? null,
      source_ip: head[4] ?? null,
      destination_ip: head[5] ?? null,
      status_code: isRequest ? amountAfter(middle, 'http_response":{"status_code":') : null,
      handshake_ms: isRequest ? amountAfter(middle, 'handshake_duration_ms":') : null,
    },
    tail,
  );
}

function parseWhole(line: string): Entry | null {
  const record = parseObject(line);
  if (!record) return null;
  const isRequest = record.event === 'telegram_request';
  return toEntry(
    line,
    {
      timestamp_utc: asText(record.timestamp_utc),
      event: asText(record.event),
      level: asText(record.level),
      source_ip: asText(record.source_ip),
      destination_ip: asText(record.destination_ip),
      status_code: isRequest ? asAmount(asFields(record.http_response).status_code) : null,
      handshake_ms: isRequest ? asAmount(asFields(record.tls).handshake_duration_ms) : null,
    },
    record,
  );
}

/** Null for a torn or foreign line. */
export function parseEntry(line: string): Entry | null {
  return parseEnds(line) ?? parseWhole(line);
}

/** The complete record at the end of a damaged line: a crash leaves no newline before the next one. */
export function salvageEntry(line: string): Entry | null {
  if (!line.endsWith('}')) return null;
  const start = [...line.matchAll(RECORD_START)].at(-1)?.index;
  return start ? parseEntry(line.slice(start)) : null;
}

function nestsWithin(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return levels > 0 && Object.values(value).every((child) => nestsWithin(child, levels - 1));
}

/** Null if the line is damaged between its ends, or nests too deep. */
export function wholeRecord({ line }: Pick<Entry, 'line'>): Fields | null {
  const record = parseObject(line);
  return nestsWithin(record, MAX_NESTING) ? record : null;
}
