import { ProbeError } from '../failure.js';
import { type RequestLimits, requestUrl } from '../http/channel.js';
import type { Network } from '../network.js';
import { type AddressType, decodeReply, encodeQuestion } from './message.js';
import { collectAnswer, type ResolverAnswer } from './query.js';

const MEDIA_TYPE = 'application/dns-message';

/** Asks a DNS-over-HTTPS resolver, as RFC 8484 describes. */
export function queryDoh(
  network: Network,
  url: string,
  name: string,
  types: AddressType[],
  limits: RequestLimits,
): Promise<ResolverAnswer> {
  return collectAnswer(url, types, async (type) => {
    const question = { id: 0, name, type };
    const headers = { Accept: MEDIA_TYPE, 'Content-Type': MEDIA_TYPE };
    const request = { method: 'POST', headers, body: encodeQuestion(question) } as const;
    const { failure, status, body } = await requestUrl(network, url, request, {
      ...limits,
      maxBytes: 65_535,
    });
    if (failure) throw new ProbeError(failure.code, failure.message);
    const reply = status === 200 ? decodeReply(body, question) : null;
    if (!reply || reply.truncated)
      throw new ProbeError('invalid_response', `HTTP ${status} with no DNS answer`);
    return reply;
  });
}
