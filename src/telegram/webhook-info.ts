import { parseHttpUrl } from '../base/addresses.js';
import { isObject } from '../base/json.js';
import { shorten } from '../base/text.js';
import type { Reply } from './reply.js';

/** The result of `getWebhookInfo`, without the URL: that is a secret. */
export interface WebhookInfo {
  has_url: boolean;
  pending: number;
  last_error_age_sec: number | null;
  last_error_message: string | null;
  has_custom_certificate?: boolean;
  /** Absent for Telegram's default list. */
  allowed_updates?: string[];
  /** The URL is not the one that the bot's own config names. */
  is_foreign_url?: boolean;
}

/** Telegram keeps the last error for ever, and tries a failing webhook again within two minutes. */
const RECENT_ERROR_SEC = 120;

const spelledAlike = (url: string) => (parseHttpUrl(url)?.href ?? url).replace(/\/$/, '');

/** `ownUrl` is the bot's webhook, where that is known. */
export function readWebhookInfo(reply: Reply | null, ownUrl = ''): WebhookInfo | null {
  if (reply?.outcome !== 'ok' || !isObject(reply.result)) return null;
  const {
    url,
    pending_update_count: pending,
    last_error_date: errorDate,
    last_error_message: message,
    allowed_updates: allowed,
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
    has_custom_certificate: reply.result.has_custom_certificate === true,
    ...(Array.isArray(allowed)
      ? { allowed_updates: allowed.map(String).filter((kind) => /^\w{1,40}$/.test(kind)) }
      : {}),
    ...(ownUrl && typeof url === 'string' && url
      ? { is_foreign_url: spelledAlike(url) !== spelledAlike(ownUrl) }
      : {}),
  };
}

export function isWebhookFailing({ has_url, pending, last_error_age_sec: age }: WebhookInfo): boolean {
  return has_url && pending > 0 && age !== null && age < RECENT_ERROR_SEC;
}

export const lacksWebhook = ({ has_url, is_foreign_url }: WebhookInfo): boolean =>
  !has_url || is_foreign_url === true;

/** An empty list is Telegram's default, which has messages. */
export function filtersMessages({ allowed_updates: allowed = [] }: WebhookInfo): boolean {
  return allowed.length > 0 && !allowed.includes('message');
}

/** True if updates wait, and their number never fell from one count to the next. */
export function neverFalls(pendingCounts: number[]): boolean {
  return pendingCounts.every((count, index) => count >= Math.max(1, pendingCounts[index - 1] ?? 0));
}
