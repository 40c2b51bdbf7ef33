import type { Config } from '../config/config.js';
import type { FailureCode } from '../probes/failure.js';
import type { Reply } from './reply.js';

const LASTING: FailureCode[] = [
  'certificate_untrusted',
  'certificate_name',
  'certificate_dates',
  'proxy_login',
  'response_too_large',
  'aborted',
];

export function isWorthRetrying({ method, outcome, exchange }: Reply): boolean {
  // Telegram has no idempotency key, and a disconnect does not cancel a send.
  if (method === 'sendMessage' && exchange.mayHaveLeft) return false;
  return outcome === 'failed' && !(exchange.failure && LASTING.includes(exchange.failure.code));
}

export function backoffMs(retry: Config['retry'], attempt: number, random = Math.random): number {
  const delay = Math.min(retry.backoff_base_ms * 2 ** attempt, retry.max_delay_ms);
  return Math.min(delay * (1 + retry.jitter * (2 * random() - 1)), retry.max_delay_ms);
}
