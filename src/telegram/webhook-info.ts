import { isObject } from '../base/json.js';
import { shorten } from '../base/text.js';
import type { Reply } from './reply.js';

/** The result of `getWebhookInfo`, without the URL: that is a secret. */
export interface WebhookInfo {
  has_url: boolean;
  pending: number;
  last_error_age_sec: number | null;
  last_error_message: string | null;
}

/** Telegram keeps the last error for ever, so only a recent one says anything. */
const RECENT_ERROR_SEC = 600;

export function readWebhookInfo(reply: Reply | null): WebhookInfo | null {
  if (reply?.outcome !== 'ok' || !isObject(reply.result)) return null;
  const {
    url,
    pending_update_count: pending,
    last_error_date: errorDate,
    last_error_message: message,
  } = reply.result;
  // By the server's clock, since ours may be the thing that is wrong.
  const nowMs = Date.parse(reply.exchange.responseHeaders.date ?? '') || Date.now();
  return {
    has_url: typeof url === 'string' && url !== '',
    pending: typeof pending === 'number' ? pending : 0,
    last_error_age_sec:
      typeof errorDate === 'number' ? Math.max(0, Math.round(nowMs / 1000 - errorDate)) : null,
    last_error_message:
      typeof message === 'string' ? shorten(message.replace(/\bhttps?:\/\/\S+/g, '<URL>'), 200) : null,
  };
}

export function isWebhookFailing({ has_url, pending, last_error_age_sec: age }: WebhookInfo): boolean {
  return has_url && pending > 0 && age !== null && age <= RECENT_ERROR_SEC;
}

/** True if updates wait, and their number never fell from one count to the next. */
export function neverFalls(pendingCounts: number[]): boolean {
  return pendingCounts.every((count, index) => count >= Math.max(1, pendingCounts[index - 1] ?? 0));
}
