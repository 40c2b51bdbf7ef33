import type { Level, RecordFields } from '../log/record.js';
import type { Reply } from '../telegram/reply.js';
import type { Journal } from './journal.js';

function requestFields({ exchange, description, retryAfterSec }: Reply, attempt: number): RecordFields {
  const { failure, request, status } = exchange;
  const socketError =
    failure?.code === 'timeout'
      ? 'timeout'
      : failure?.phase === 'dns'
        ? 'no_destination_ip'
        : failure?.message;
  return {
    source_ip: exchange.source.ip,
    source_port: exchange.source.port,
    destination_ip: exchange.destination.ip,
    destination_port: exchange.destination.port,
    tls: exchange.tls,
    http_request: { ...request, payload_bytes_sent: exchange.bytesSent },
    http_response: {
      status_code: status,
      headers: exchange.responseHeaders,
      payload_bytes_received: exchange.bytesReceived,
    },
    payload_bytes: { sent: exchange.bytesSent, received: exchange.bytesReceived },
    round_trip_latency_ms: exchange.roundTripMs,
    tcp_state: exchange.tcpState,
    retries: attempt,
    timeout_ms: exchange.timeoutMs,
    socket_error: socketError ?? null,
    connection_reset: failure?.code === 'reset',
    rate_limit: {
      detected: status === 429,
      retry_after_sec: retryAfterSec,
      raw: { status_code: status, description },
    },
    exception_stacktrace: exchange.stack,
    timings_ms: exchange.timings,
  };
}

/** One `telegram_request` record for one attempt. */
export function logAttempt(journal: Journal, cycleId: string | null, reply: Reply, attempt: number): void {
  const { failure, reusedConnection } = reply.exchange;
  const fields = requestFields(reply, attempt);
  const level: Level = failure ? 'ERROR' : reply.outcome === 'ok' ? 'INFO' : 'WARNING';
  journal.write('telegram_request', level, {
    ...fields,
    details: {
      cycle_id: cycleId,
      telegram_method: reply.method,
      success: failure === null,
      telegram_ok: reply.method !== null && reply.outcome === 'ok',
      error: fields.socket_error,
      failure,
      reused_connection: reusedConnection,
    },
  });
}
