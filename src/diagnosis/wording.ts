import { formatDuration } from '../base/time.js';
import type { Hop } from '../log/details.js';
import type { Phase } from '../log/record.js';
import type { ResolverAnswer } from '../probes/dns/query.js';
import type { FailureCode } from '../probes/failure.js';
import { bestAttempt, controlReached, type Facts } from './facts.js';
import type { AddressFact, RequestFact } from './observations.js';

// The sentences of evidence that several rules share.

const DURING: Record<Phase, string> = {
  dns: 'looking up the name',
  connect: 'connecting',
  proxy: 'opening the tunnel',
  tls: 'in the TLS handshake',
  first_byte: 'waiting for the answer',
  transfer: 'reading the answer',
};

const HAPPENED: Partial<Record<FailureCode, string>> = {
  timeout: 'timed out',
  aborted: 'no answer in time',
  refused: 'refused',
  unreachable: 'unreachable',
  no_route: 'network unreachable',
  reset: 'reset',
  closed: 'closed',
};

export function describeRequest({ failure, status, description, round_trip_ms: ms }: RequestFact): string {
  if (failure) {
    const happened = HAPPENED[failure.code];
    if (!happened) return failure.message;
    return failure.phase === 'tls'
      ? `${happened} ${DURING.tls}`
      : `${happened} while ${DURING[failure.phase]}`;
  }
  return (status ?? 0) >= 400 && description
    ? `HTTP ${status} "${description}"`
    : `HTTP ${status} in ${formatDuration(ms ?? 0)}`;
}

export function describeCall(request: RequestFact): string {
  return `${request.method ?? 'A request without the token'}: ${describeRequest(request)}`;
}

export function describeAddress(address: AddressFact): string {
  const attempt = bestAttempt(address);
  if (attempt?.failure === null)
    return `${address.address} works (${formatDuration(attempt.round_trip_ms ?? 0)})`;
  return `${address.address}: ${address.has_route && attempt ? describeRequest(attempt) : 'no route from this host'}`;
}

export function describeAnswer({
  resolver,
  status,
  records,
  error,
  error_code: code,
}: ResolverAnswer): string {
  if (status === 'ok') return `${resolver} answers ${records.map(({ ip }) => ip).join(', ')}`;
  if (status === 'nxdomain') return `${resolver} answers "no such name"`;
  if (status === 'empty') return `${resolver} answers with no address`;
  if (status === 'error') return `${resolver} gives an error (${error})`;
  return `${resolver} is silent${code === 'timeout' || code === 'aborted' ? '' : ` (${error})`}`;
}

export function describeControls({ seen }: Facts): string[] {
  const reached = seen.controls.filter(controlReached);
  if (reached.length > 0) return [`Other sites work: ${reached.map(({ host }) => host).join(', ')}`];
  return seen.controls.map(({ host, request }) => `Control ${host}: ${describeRequest(request)}`);
}

export function describeRouteEnd(route: Hop[] | null): string[] {
  if (!route) return [];
  const last = route.at(-1);
  return [
    last
      ? `Traceroute ends at hop ${last.hop}, ${last.ip}`
      : 'Traceroute gets no answer, not even from the first router',
  ];
}

export const ago = (seconds: number | null) => `${formatDuration((seconds ?? 0) * 1000)} ago`;
