import { Interruption } from '../base/deadline.js';
import { errorCode, errorMessage } from '../base/errors.js';
import { shorten } from '../base/text.js';
import type { Phase } from '../log/record.js';

/** Stable: logs and scripts depend on these names. */
export type FailureCode =
  | 'dns_not_found'
  | 'dns_failed'
  | 'timeout'
  | 'refused'
  | 'unreachable'
  | 'no_route'
  | 'reset'
  | 'closed'
  | 'local_exhaustion'
  | 'certificate_untrusted'
  | 'certificate_name'
  | 'certificate_dates'
  | 'tls_error'
  | 'proxy_protocol'
  | 'proxy_login'
  | 'proxy_target'
  | 'response_too_large'
  | 'invalid_response'
  | 'aborted'
  | 'error';

export interface Failure {
  code: FailureCode;
  phase: Phase;
  /** The original error's text and code. */
  message: string;
  errno: string | null;
}

/** An error that already knows its stable code. */
export class ProbeError extends Error {
  constructor(
    readonly failureCode: FailureCode,
    message: string,
    readonly code?: string,
  ) {
    super(message);
    this.name = 'ProbeError';
  }
}

const CODES: Record<string, FailureCode> = {
  ENOTFOUND: 'dns_not_found',
  ENODATA: 'dns_not_found',
  EAI_AGAIN: 'dns_failed',
  EAI_FAIL: 'dns_failed',
  ETIMEDOUT: 'timeout',
  ECONNREFUSED: 'refused',
  EHOSTUNREACH: 'unreachable',
  EHOSTDOWN: 'unreachable',
  EACCES: 'unreachable',
  EPERM: 'unreachable',
  ENETUNREACH: 'no_route',
  ENETDOWN: 'no_route',
  EAFNOSUPPORT: 'no_route',
  ECONNRESET: 'reset',
  EPIPE: 'reset',
  UND_ERR_SOCKET: 'closed',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'closed',
  UND_ERR_HEADERS_OVERFLOW: 'response_too_large',
  EADDRNOTAVAIL: 'local_exhaustion',
  EADDRINUSE: 'local_exhaustion',
  EMFILE: 'local_exhaustion',
  ENFILE: 'local_exhaustion',
  ENOBUFS: 'local_exhaustion',
  ENOMEM: 'local_exhaustion',
  EAGAIN: 'local_exhaustion',
};

function classify(error: unknown, phase: Phase): FailureCode {
  if (error instanceof ProbeError) return error.failureCode;
  if (error instanceof Interruption) return error.kind;
  const code = errorCode(error) ?? '';
  const known = CODES[code];
  if (known) return known;
  if (error instanceof Error && error.name === 'HTTPParserError') return 'invalid_response';
  if (/^ERR_(SSL|TLS)_|^EPROTO$/.test(code)) return 'tls_error';
  return phase === 'dns' ? 'dns_failed' : 'error';
}

export function toFailure(error: unknown, phase: Phase): Failure {
  // OpenSSL's `reason` is the readable part of its message.
  const reason = (error as { reason?: unknown } | null)?.reason;
  return {
    code: classify(error, phase),
    phase,
    message: shorten(typeof reason === 'string' ? reason : errorMessage(error).trim(), 500),
    errno: errorCode(error) ?? null,
  };
}
