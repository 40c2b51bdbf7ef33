import { asAmount, asFields, asText, asTime, type Fields, isFields } from '../../base/fields.js';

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
  /** Only netdiag.py's requests: ours have it in `timings_ms`. */
  handshake_ms: number | null;
  round_trip_latency_ms: number | null;
  tcp_state: string | null;
  socket_error: string | null;
  loss_percent: number | null;
  loss_packets: number | null;
  /** Telegram's reason for a refusal. */
  api_description: string | null;
  details: Fields;
  /** Null in netdiag.py's records. */
  run_id: string | null;
  timings_ms: Fields;
  line: string;
}

/** The keys up to the DNS answers. */
const HEAD =
  /^\{"timestamp_utc":"([^"\\]+)","event":"(\w+)","level":"(\w+)","source_ip":(?:null|"([^"\\]+)"),"source_port":(?:null|\d+),"destination_ip":(?:null|"([^"\\]+)"),"destination_port":\d+,"dns_resolution":\{/;
/** The keys after the headers, up to the details, where the errors have no escapes. */
const TAIL =
  /round_trip_latency_ms":(?:null|(\d+(?:\.\d+)?)),"tcp_state":"(\w+)","retries":\d+,"timeout_ms":(?:null|\d+),"socket_error":(?:null|"([^"\\]+)"),"packet_loss_indicator":(?:null|\{"percent":(\d+(?:\.\d+)?),"probe_count":(\d+),"avg_latency_ms":(?:null|[\d.]+)\}),"connection_reset":(?:false|true),"rate_limit":\{"detected":(?:false|true),"retry_after_sec":(?:null|[\d.]+),"raw":(?:null|\{"status_code":(?:null|\d+),"description":(?:null|"([^"\\]+)")\})\},"exception_stacktrace":(?:null|"[^"\\]*(?:\\.[^"\\]*){0,500}"),/y;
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

const amountOf = (digits?: string) => (digits === undefined ? null : asAmount(Number(digits)));

/** Where a key starts, or -1. V8 finds a few characters that begin with a rare one far faster than a word. */
function indexOfKey(text: string, key: string, rareAt: number, from = 0): number {
  const rare = key.slice(rareAt, rareAt + 6);
  for (let at = text.indexOf(rare, from + rareAt); at >= 0; at = text.indexOf(rare, at + 1)) {
    if (text.startsWith(key, at - rareAt)) return at - rareAt;
  }
  return -1;
}

function amountAfter(text: string, key: string, rareAt: number): number | null {
  const at = indexOfKey(text, key, rareAt);
  return at < 0 ? null : asAmount(Number.parseFloat(text.slice(at + key.length, at + key.length + 24)));
}

/**
 * Three quarters of a line are DNS answers, TLS facts and headers that no figure needs. The keys have
 * a fixed order, so a line as it was written is read from its two ends, at a third of the cost.
 * Anything unusual gives null, and is left to `parseWhole`.
 */
export function parseEnds(line: string): Entry | null {
  const head = HEAD.exec(line);
  const time = asTime(head?.[1]);
  if (!head || time === null) return null;
  const tailAt = indexOfKey(line, 'round_trip_latency_ms":', 17, head[0].length);
  TAIL.lastIndex = Math.max(0, tailAt);
  const tail = TAIL.exec(line);
  const middle = line.slice(head[0].length, tailAt);
  // A torn record with the next one glued to it has two sound ends.
  if (!tail || middle.includes('Z","ev')) return null;
  const rest = parseObject(`{${line.slice(TAIL.lastIndex)}`);
  if (!rest) return null;
  const isRequest = head[2] === 'telegram_request';
  return {
    time,
    timestamp_utc: head[1] ?? '',
    event: head[2] ?? '',
    level: head[3] ?? '',
    source_ip: head[4] ?? null,
    destination_ip: head[5] ?? null,
    status_code: isRequest ? amountAfter(middle, '"http_response":{"status_code":', 16) : null,
    handshake_ms: isRequest && !rest.timings_ms ? amountAfter(middle, '"handshake_duration_ms":', 8) : null,
    round_trip_latency_ms: amountOf(tail[1]),
    tcp_state: tail[2] ?? null,
    socket_error: tail[3] ?? null,
    loss_percent: amountOf(tail[4]),
    loss_packets: amountOf(tail[5]),
    api_description: tail[6] ?? null,
    details: asFields(rest.details),
    run_id: asText(rest.run_id),
    timings_ms: asFields(rest.timings_ms),
    line,
  };
}

function parseWhole(line: string): Entry | null {
  const record = asFields(parseObject(line));
  const time = asTime(record.timestamp_utc);
  const event = asText(record.event);
  if (time === null || event === null) return null;
  const isRequest = event === 'telegram_request';
  const loss = asFields(record.packet_loss_indicator);
  return {
    time,
    timestamp_utc: String(record.timestamp_utc),
    event,
    level: asText(record.level) ?? 'INFO',
    source_ip: asText(record.source_ip),
    destination_ip: asText(record.destination_ip),
    status_code: isRequest ? asAmount(asFields(record.http_response).status_code) : null,
    handshake_ms:
      isRequest && !record.timings_ms ? asAmount(asFields(record.tls).handshake_duration_ms) : null,
    round_trip_latency_ms: asAmount(record.round_trip_latency_ms),
    tcp_state: asText(record.tcp_state),
    socket_error: asText(record.socket_error),
    loss_percent: asAmount(loss.percent),
    loss_packets: asAmount(loss.probe_count),
    api_description: asText(asFields(asFields(record.rate_limit).raw).description),
    details: asFields(record.details),
    run_id: asText(record.run_id),
    timings_ms: asFields(record.timings_ms),
    line,
  };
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
