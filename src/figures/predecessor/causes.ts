import type { CauseId } from '../../diagnosis/catalogue.js';
import type { Entry } from '../../log/read/entry.js';

export interface Judgement {
  cause: CauseId;
  summary: string;
}

const STATUS_RULES: [status: RegExp, cause: CauseId, meaning: string][] = [
  [/^5/, 'telegram_outage', "the path worked, and the fault was on the server's side"],
  [/^429$/, 'rate_limited', 'the path worked, and the bot was held back for sending too much'],
  [/^40[14]$/, 'bad_token', 'the path worked, and the token was not accepted'],
];

/** Python's error texts, on Linux and macOS. Each summary says what these records cannot rule out. */
const ERROR_RULES: [error: RegExp, cause: CauseId, summary: string][] = [
  [
    /no_destination_ip/,
    'dns_failure',
    'No resolver gave an address for the API name. This log cannot tell whether the rest of the network worked.',
  ],
  [/^proxy_connect_/, 'proxy_failure', 'The proxy did not open a tunnel to the API.'],
  [/Network is (unreachable|down)/i, 'no_network', 'This host had no route to the API.'],
  [
    /Too many open files|n(no|')t assign requested address|No buffer space/i,
    'local_exhaustion',
    'This host could not open a connection, for lack of ports or descriptors.',
  ],
  [
    /certificate (has expired|is not yet valid)/i,
    'certificate_invalid',
    "The certificate's dates were rejected. This log cannot rule out a wrong clock on this host.",
  ],
  [
    /self.signed certificate|Hostname mismatch|unable to get local issuer/i,
    'tls_intercepted',
    'The server showed an untrusted certificate, or one for another name. This log cannot rule out a false DNS answer or missing root certificates.',
  ],
];

function stageOf(tcpState: string | null): string {
  if (tcpState === 'tcp_created' || tcpState === 'tcp_connecting') return 'while connecting';
  if (tcpState === 'tls_handshaking') return 'in the TLS handshake';
  return tcpState === 'http_request_sent' ? 'after the request was sent' : 'on the way';
}

export function describeAttempt({ socket_error, status_code, tcp_state }: Entry): string {
  return socket_error ? `"${socket_error}" ${stageOf(tcp_state)}` : `HTTP status ${status_code ?? 'missing'}`;
}

/**
 * The cause that one failed `getMe` of netdiag.py supports. It asked no control, so a timeout, a refusal
 * or a reset stays `unknown`: a block and a dead uplink look the same.
 */
export function judgeAttempt(attempt: Entry | null, viaProxy: boolean): Judgement {
  if (!attempt) return { cause: 'unknown', summary: 'Requests failed, and their records are missing.' };
  const { socket_error: error, status_code: status, tcp_state: state } = attempt;
  const byStatus = STATUS_RULES.find(([pattern]) => !error && pattern.test(String(status)));
  if (byStatus) return { cause: byStatus[1], summary: `The API answered ${status}: ${byStatus[2]}.` };
  const byError = ERROR_RULES.find(([pattern]) => pattern.test(error ?? ''));
  if (byError) return { cause: byError[1], summary: byError[2] };
  if (viaProxy && (state === 'tcp_connecting' || state === 'tcp_connected')) {
    return { cause: 'proxy_failure', summary: 'The proxy could not be reached, or did not answer.' };
  }
  return {
    cause: 'unknown',
    summary: `Requests failed with ${describeAttempt(attempt)}. This log has no controls to tell whose side the fault was on.`,
  };
}
