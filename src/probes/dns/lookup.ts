import { isIP } from 'node:net';
import {
  onAbort,
  sharedController,
  stopwatch,
  untilAborted,
  waitFor,
  withDeadline,
} from '../../base/deadline.js';
import type { Config } from '../../config/config.js';
import { type Failure, ProbeError, toFailure } from '../failure.js';
import { hostsEntries, systemNameServers } from '../host/system-files.js';
import { lookupHere, lookupInChild, type RawLookup } from './getaddrinfo.js';
import { addressTypes, queryResolver, type ResolverAnswer } from './query.js';

/** The lookup that the bot itself would get. */
export interface Lookup {
  addresses: string[];
  /** Null for an IP address, which needs no lookup. */
  duration_ms: number | null;
  failure: Failure | null;
}

/** A name server that takes longer may be dead. */
const SIGN_OF_LIFE_MS = 300;
/** How long the caller's own query to the first server may stand in for ours. */
const SHARED_QUERY_MS = 100;
/** How long one of `network.dns_servers` gets before the next is asked too. */
const NEXT_SERVER_MS = 2000;
/** The C library's own wait for one server. */
const SERVER_TIMEOUT_MS = 5000;

export class NameService {
  /** Whether the last system lookup came back promptly; unknown counts as no. */
  private lastWasPrompt = false;

  constructor(private readonly network: Pick<Config['network'], 'dns_servers' | 'ipv4_only'>) {}

  /** The servers behind `lookup`. */
  servers(): string[] {
    return this.network.dns_servers.length > 0 ? this.network.dns_servers : systemNameServers();
  }

  /** `network.dns_servers` replaces the hosts file along with the rest of the system's lookup. */
  pinnedAddresses(name: string): string[] {
    return this.network.dns_servers.length > 0 || name === 'localhost' ? [] : hostsEntries(name);
  }

  query(resolver: string, name: string, signal: AbortSignal): Promise<ResolverAnswer> {
    return queryResolver(resolver, name, addressTypes(this.network.ipv4_only), signal);
  }

  /** `firstAnswer` is a query to the first server that the caller has under way, which saves ours. */
  async lookup(name: string, signal: AbortSignal, firstAnswer?: Promise<ResolverAnswer>): Promise<Lookup> {
    if (isIP(name)) return { addresses: [name], duration_ms: null, failure: null };
    const elapsed = stopwatch();
    try {
      const usesServers = this.network.dns_servers.length > 0 && name !== 'localhost';
      const { addresses, durationMs, error } = usesServers
        ? await this.askConfiguredServers(name, signal, firstAnswer)
        : await this.askSystem(name, signal, firstAnswer);
      const failure =
        error && toFailure(Object.assign(new Error(error.message), { code: error.code }), 'dns');
      return { addresses: [...new Set(addresses)], duration_ms: durationMs, failure };
    } catch (error) {
      return { addresses: [], duration_ms: elapsed(), failure: toFailure(error, 'dns') };
    }
  }

  /**
   * A hung getaddrinfo cannot be cancelled, and it keeps Node from exiting. So it runs in this
   * process only when all signs say that it will be quick, and otherwise in a child.
   */
  private async askSystem(
    name: string,
    signal: AbortSignal,
    firstAnswer?: Promise<ResolverAnswer>,
  ): Promise<RawLookup> {
    const { ipv4_only: ipv4Only } = this.network;
    const looksQuick = this.lastWasPrompt && (await this.hasQuickSource(name, signal, firstAnswer));
    let result: RawLookup | null = null;
    try {
      result = looksQuick ? null : await lookupInChild(name, ipv4Only, signal);
      signal.throwIfAborted();
      result ??= await untilAborted(lookupHere(name, ipv4Only), signal);
      return result;
    } finally {
      this.lastWasPrompt = result !== null && result.durationMs < SIGN_OF_LIFE_MS;
    }
  }

  private async hasQuickSource(
    name: string,
    signal: AbortSignal,
    firstAnswer?: Promise<ResolverAnswer>,
  ): Promise<boolean> {
    const [server] = this.servers();
    if (server === undefined || hostsEntries(name).length > 0) return true;
    const answer = firstAnswer
      ? await waitFor(firstAnswer, SIGN_OF_LIFE_MS, signal)
      : await withDeadline(SIGN_OF_LIFE_MS, signal, (deadline) => this.query(server, name, deadline));
    return answer?.answered_types.length === addressTypes(this.network.ipv4_only).length;
  }

  private async askConfiguredServers(
    name: string,
    signal: AbortSignal,
    firstAnswer?: Promise<ResolverAnswer>,
  ): Promise<RawLookup> {
    const elapsed = stopwatch();
    const prompt = firstAnswer && (await waitFor(firstAnswer, SHARED_QUERY_MS, signal));
    const answer = prompt?.status === 'ok' ? prompt : await this.askInTurn(name, signal);
    if (answer?.status === 'ok')
      return { addresses: answer.records.map(({ ip }) => ip), durationMs: elapsed(), error: null };
    if (answer)
      throw new ProbeError('dns_not_found', `${answer.resolver} knows no address for ${name}`, 'ENOTFOUND');
    throw new ProbeError(
      'dns_failed',
      `no answer for ${name} from ${this.network.dns_servers.join(', ')}`,
      'EAI_AGAIN',
    );
  }

  /** Like a stub resolver: the servers in turn, and the first definite answer stands. */
  private async askInTurn(name: string, parent: AbortSignal): Promise<ResolverAnswer | null> {
    const isDefinite = ({ status }: ResolverAnswer) => status !== 'silent' && status !== 'error';
    const { dns_servers: servers } = this.network;
    const settled = sharedController();
    const definite: Promise<ResolverAnswer>[] = [];
    const stopListening = onAbort(parent, () => settled.abort());
    try {
      for (const server of servers) {
        const answer = withDeadline(SERVER_TIMEOUT_MS, settled.signal, (deadline) =>
          this.query(server, name, deadline),
        );
        definite.push(answer.then((found) => (isDefinite(found) ? found : Promise.reject(found))));
        const any = Promise.any(definite).catch(() => null);
        // A server that has failed outright need not be waited for, but a slow one may still answer.
        const found = await waitFor(Promise.race([any, answer]), NEXT_SERVER_MS, parent);
        if (found && isDefinite(found)) return found;
        parent.throwIfAborted();
      }
      return await untilAborted(
        Promise.any(definite).catch(() => null),
        parent,
      );
    } finally {
      stopListening();
      settled.abort();
    }
  }
}
