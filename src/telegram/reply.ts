import { isObject, type JsonObject } from '../base/json.js';
import { shorten } from '../base/text.js';
import type { Exchange } from '../probes/http/exchange.js';

/** One answered, or failed, attempt at a Bot API call. */
export interface Reply {
  /** Null for a request without the token. */
  method: string | null;
  exchange: Exchange;
  /** `refused`: the path works and Telegram said no. `failed`: no usable answer, or a 5xx. */
  outcome: 'ok' | 'refused' | 'failed';
  result: unknown;
  description: string | null;
  retryAfterSec: number | null;
  migrateToChatId: string | null;
}

/** For a 429 that does not say how long. */
const DEFAULT_RETRY_AFTER_SEC = 30;

function parseBody(body: Buffer): JsonObject {
  try {
    const value: unknown = JSON.parse(body.toString());
    return isObject(value) ? value : {};
  } catch {
    return {};
  }
}

function retryAfter(parameter: unknown, header: string | undefined, maxSec: number): number {
  const candidates = [parameter, header].map((value) =>
    typeof value === 'string' || typeof value === 'number' ? Number(value) : 0,
  );
  const untilDate = (Date.parse(header ?? '') - Date.now()) / 1000;
  const stated =
    candidates.find((seconds) => seconds > 0) ??
    (/GMT/.test(header ?? '') && untilDate > 0 ? Math.ceil(untilDate) : null);
  return Math.min(stated ?? DEFAULT_RETRY_AFTER_SEC, maxSec);
}

export function readReply(method: string | null, exchange: Exchange, maxRetryAfterSec: number): Reply {
  const status = exchange.status ?? 0;
  const body = parseBody(exchange.body);
  const parameters = isObject(body.parameters) ? body.parameters : {};
  if (method !== null && !exchange.failure && status < 400 && body.ok !== true) {
    const message = `HTTP ${status}, but not a Bot API answer`;
    exchange.failure = { code: 'invalid_response', phase: 'transfer', message, errno: null };
  }
  const isFailure = exchange.failure !== null || status >= 500 || status === 408 || status === 425;
  return {
    method,
    exchange,
    // Without the token, any answer but a 5xx proves the path.
    outcome: isFailure ? 'failed' : method === null || status < 400 ? 'ok' : 'refused',
    result: body.result,
    description: typeof body.description === 'string' ? shorten(body.description, 300) : null,
    retryAfterSec:
      status === 429
        ? retryAfter(parameters.retry_after, exchange.responseHeaders['retry-after'], maxRetryAfterSec)
        : null,
    migrateToChatId: Number.isSafeInteger(parameters.migrate_to_chat_id)
      ? String(parameters.migrate_to_chat_id)
      : null,
  };
}

/** What went wrong, in one line; null if nothing did. */
export function replyError({ exchange, outcome, description }: Reply): string | null {
  if (outcome === 'ok') return null;
  if (exchange.failure) return exchange.failure.code === 'timeout' ? 'timeout' : exchange.failure.message;
  return `HTTP ${exchange.status}${description ? `: ${description}` : ''}`;
}
