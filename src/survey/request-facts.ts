import type { DeliveryFact, RequestFact } from '../diagnosis/observations.js';
import type { Exchange } from '../probes/http/exchange.js';
import type { Reply } from '../telegram/reply.js';

export function exchangeFact(exchange: Exchange): RequestFact {
  const serverTime = Date.parse(exchange.responseHeaders.date ?? '');
  return {
    method: null,
    address: exchange.destination.ip,
    status: exchange.status,
    description: null,
    failure: exchange.failure,
    timings_ms: exchange.timings,
    round_trip_ms: exchange.roundTripMs,
    certificate: exchange.failure?.code.startsWith('certificate') ? exchange.tls.certificate : null,
    clock_ahead_sec: Number.isNaN(serverTime) ? null : Math.trunc((Date.now() - serverTime) / 1000) || 0,
  };
}

export function replyFact({ exchange, method, description }: Reply): RequestFact {
  return { ...exchangeFact(exchange), method, description };
}

export function deliveryFact(reply: Reply, bySecondBot: boolean): DeliveryFact {
  return { request: replyFact(reply), by_second_bot: bySecondBot, migrate_to_chat_id: reply.migrateToChatId };
}
