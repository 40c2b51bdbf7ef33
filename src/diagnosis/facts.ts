import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { ResolverAnswer } from '../probes/dns/query.js';
import { exceedsThreshold, TELLING_SAMPLES } from './loss-test.js';
import type { AddressFact, ControlFact, Observations, RequestFact } from './observations.js';

/** From core.telegram.org/resources/cidr.txt. */
const TELEGRAM_RANGES = [
  '91.108.4.0/22',
  '91.108.8.0/22',
  '91.108.12.0/22',
  '91.108.16.0/22',
  '91.108.20.0/22',
  '91.108.56.0/22',
  '91.105.192.0/23',
  '149.154.160.0/20',
  '185.76.151.0/24',
  '2001:67c:4e8::/48',
  '2001:b28:f23c::/48',
  '2001:b28:f23d::/48',
  '2001:b28:f23f::/48',
  '2a0a:f280::/32',
];

export function isInRange(address: string, ranges: string[]): boolean {
  if (!isIP(address)) return false;
  const parsed = ipaddr.parse(address);
  return ranges
    .map((range) => ipaddr.parseCIDR(range))
    .some((range) => range[0].kind() === parsed.kind() && parsed.match(range));
}

export const isTelegramAddress = (address: string): boolean => isInRange(address, TELEGRAM_RANGES);

export const answered = (request: RequestFact): boolean => request.failure === null;

/** Cut short by the survey's own end, which says nothing about the path. */
export const wasCutShort = (request: RequestFact): boolean => request.failure?.code === 'aborted';

export const works = (address: AddressFact): boolean => address.attempts.some(answered);

/** The attempt that got furthest; the first among equals, since it had the most time. */
export function bestAttempt({ attempts }: AddressFact): RequestFact | undefined {
  const reach = ({ timings_ms: timings, failure }: RequestFact) =>
    failure ? Number(timings.connect !== null) + Number(timings.tls !== null) : 3;
  return attempts.toSorted((a, b) => reach(b) - reach(a))[0];
}

/** The far end was reached, whatever became of the request after that. */
export function controlReached({ request }: ControlFact): boolean {
  return answered(request) || request.timings_ms.tls !== null;
}

const NO_REQUEST: RequestFact = {
  method: null,
  address: null,
  status: null,
  description: null,
  failure: { code: 'aborted', phase: 'dns', message: 'no request was made', errno: null },
  timings_ms: { dns: null, connect: null, proxy: null, tls: null, first_byte: null, transfer: null },
  round_trip_ms: null,
  certificate: null,
  clock_ahead_sec: null,
};

/** The observations, with what several rules derive from them. */
export class Facts {
  /** The bot's own request: its last attempt. */
  readonly main: RequestFact;
  /** The addresses that the system's lookup gave. */
  readonly own: AddressFact[];
  /** Addresses that only other resolvers, or the fallback list, gave. */
  readonly others: AddressFact[];
  /** Every request that carried a token. */
  readonly tokenCalls: RequestFact[];

  constructor(readonly seen: Observations) {
    this.main = seen.main.at(-1) ?? NO_REQUEST;
    this.own = seen.addresses.filter(({ sources }) => sources.includes('lookup'));
    this.others = seen.addresses.filter((address) => !this.own.includes(address));
    this.tokenCalls = [this.main, ...seen.calls, ...(seen.delivery ? [seen.delivery.request] : [])].filter(
      ({ method }) => method !== null,
    );
  }

  /** The bot's request failed, and so did every address that it could have used. */
  get isUnreachable(): boolean {
    return !answered(this.main) && !this.own.some(works);
  }

  /** The path loses enough packets to hurt. */
  get isLossy(): boolean {
    const { loss, tcp } = this.seen;
    if (loss === undefined) return (tcp?.retransmitted ?? 0) >= TELLING_SAMPLES;
    return loss !== null && exceedsThreshold(loss);
  }

  /** For a fault that lets some requests through. */
  get statusByMain(): 'degraded' | 'down' {
    return answered(this.main) ? 'degraded' : 'down';
  }

  /** How the addresses that have a route failed; through a proxy, how the one request did. */
  get failures(): RequestFact[] {
    const attempts = this.own
      .filter(({ has_route }) => has_route)
      .flatMap((address) => bestAttempt(address) ?? []);
    return (attempts.length > 0 ? attempts : [this.main]).filter((request) => !answered(request));
  }

  get outsideAnswers(): ResolverAnswer[] {
    return [...(this.seen.dns?.public ?? []), ...(this.seen.dns?.doh ?? [])];
  }

  /** Proof that the internet beyond Telegram's resolved addresses can be reached. */
  get isInternetReachable(): boolean {
    const dohAnswered = this.seen.dns?.doh.some(({ answered_types }) => answered_types.length > 0) ?? false;
    return this.seen.controls.some(controlReached) || this.others.some(works) || dohAnswered;
  }

  /**
   * The network's round trip. A transparent relay answers the TCP connect itself, but a handshake
   * and a request each take at least one true round trip.
   */
  get roundTripMs(): number {
    const { api, main, calls, connections, transfers, tcp } = this.seen;
    const requests = [...main, ...this.own.flatMap(({ attempts }) => attempts), ...calls];
    const steps = api.secure
      ? [
          ...requests.flatMap(({ timings_ms: timings }) => [timings.tls, timings.first_byte]),
          connections?.fastest_tls_ms,
          transfers?.small_request_ms,
          this.seen.loss?.median_ms,
        ]
      : [...requests.map(({ timings_ms: timings }) => timings.connect), tcp?.fastest_ms];
    const measured = steps.filter((ms) => typeof ms === 'number');
    return measured.length > 0 ? Math.min(...measured) : 0;
  }
}
export function nothingAnswers({ seen, isUnreachable, isInternetReachable }: Facts): boolean {
  const directWorks =
    seen.direct !== null && (answered(seen.direct.request) || seen.direct.controls.some(controlReached));
  return isUnreachable && !isInternetReachable && !directWorks;
}

export function failureWith(facts: Facts, codes: string[]): RequestFact | undefined {
  return facts.isUnreachable
    ? facts.failures.find(({ failure }) => failure?.phase === 'tls' && codes.includes(failure.code))
    : undefined;
}
