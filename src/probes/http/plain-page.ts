import { createHash } from 'node:crypto';
import type { Network } from '../network.js';
import { type RequestLimits, requestUrl } from './channel.js';

/** An answer over plain HTTP, where a login page can stand in for any site. Its text is not kept. */
export interface PlainPage {
  host: string;
  path: string;
  status: number;
  /** The host that it sends a browser on to, by a header or from within the page. */
  leads_to: string | null;
  asks_to_sign_in: boolean;
  /** The same for two pages that differ only in numbers and in the host that was asked for; null with no text. */
  likeness: string | null;
}

const MAX_PAGE_BYTES = 512 * 1024;
const ONWARD =
  /(?:http-equiv=["']?refresh[^>]{0,40}url=|location(?:\.href\s?=\s?|\s?=\s?|\.replace\())["']?(https?:\/\/[^"'\s>]+)/i;
const SIGN_IN = /type=["']?password|\b(?:log ?in|sign ?in|captive|hotspot|voucher|accept the terms)\b/i;

export async function readPlainPage(
  network: Network,
  url: URL,
  limits: RequestLimits,
): Promise<PlainPage | null> {
  const request = { method: 'GET', headers: { Accept: 'text/html' } } as const;
  const { status, responseHeaders, body } = await requestUrl(
    network,
    url.href,
    request,
    { ...limits, maxBytes: MAX_PAGE_BYTES },
    null,
  );
  if (status === null) return null;
  const text = body.toString();
  const onward = responseHeaders.location ?? ONWARD.exec(text)?.[1];
  const gist = text.replaceAll(url.hostname, '').replaceAll(/\d+/g, '').trim();
  return {
    host: url.hostname,
    path: url.pathname,
    status,
    leads_to: onward && URL.canParse(onward, url.href) ? new URL(onward, url).hostname : null,
    asks_to_sign_in: SIGN_IN.test(text),
    likeness: gist ? createHash('sha256').update(gist).digest('hex').slice(0, 12) : null,
  };
}
