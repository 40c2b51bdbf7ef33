import { isIP } from 'node:net';
import { withDeadline } from '../../base/deadline.js';
import type { Config } from '../../config/config.js';
import type { Network } from '../network.js';
import { queryDoh } from './doh.js';
import type { Lookup } from './lookup.js';
import { addressTypes, type ResolverAnswer } from './query.js';

/** Long enough for two resends and a distant resolver. */
const QUERY_TIMEOUT_MS = 2500;
/** A whole HTTPS request. */
const DOH_TIMEOUT_MS = 4000;

export interface DnsAnswers {
  system: ResolverAnswer[];
  public: ResolverAnswer[];
  doh: ResolverAnswer[];
}

/** The two parts end apart, so that a silent resolver need not hold up the request. */
export interface DnsSnapshot {
  lookup: Promise<Lookup>;
  answers: Promise<DnsAnswers>;
  /** The answer of the server that the system asks first. */
  firstAnswer: Promise<ResolverAnswer> | undefined;
  /** The answers that are in by now. */
  soFar(): DnsAnswers;
}

/**
 * The system's own lookup of the API name, beside each resolver's answer. All start at once, but for
 * DoH: that starts when `dohFrom` resolves, or never if it is null.
 */
export function startDnsSnapshot(
  config: Config,
  network: Network,
  options: { dohFrom: Promise<void> | null; lookupTimeoutMs: number; signal: AbortSignal },
): DnsSnapshot {
  const { host } = config.resolved.api;
  const { signal } = options;
  const unlessLiteral = (resolvers: string[]) => (isIP(host) ? [] : resolvers);
  const ask = (resolver: string) =>
    withDeadline(QUERY_TIMEOUT_MS, signal, (deadline) => network.names.query(resolver, host, deadline));
  const askDoh = async (url: string) => {
    await options.dohFrom;
    return queryDoh(network, url, host, addressTypes(config.network.ipv4_only), {
      timeoutMs: DOH_TIMEOUT_MS,
      signal,
    });
  };

  // `localhost` never reaches a name server, so we send it to none.
  const system = unlessLiteral(host === 'localhost' ? [] : network.names.servers()).map(ask);
  const others = unlessLiteral(config.network.public_dns_resolvers).map(ask);
  const doh = unlessLiteral(options.dohFrom ? config.network.doh_resolvers : []).map(askDoh);
  const arrived = new Map<Promise<ResolverAnswer>, ResolverAnswer>();
  const all = [...system, ...others, ...doh].map(async (query) => arrived.set(query, await query));
  const pick = (queries: Promise<ResolverAnswer>[]) => queries.flatMap((query) => arrived.get(query) ?? []);
  const soFar = () => ({ system: pick(system), public: pick(others), doh: pick(doh) });
  return {
    lookup: withDeadline(options.lookupTimeoutMs, signal, (deadline) =>
      network.names.lookup(host, deadline, system[0]),
    ),
    answers: Promise.all(all).then(soFar),
    firstAnswer: system[0],
    soFar,
  };
}
