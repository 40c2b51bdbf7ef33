import ipaddr from 'ipaddr.js';
import type { HostPort } from '../base/addresses.js';
import { withDeadline } from '../base/deadline.js';
import type { NameService } from '../probes/dns/lookup.js';
import type { BotConnection } from './sighting.js';

/** It delays the request that follows, so a resolver in trouble is not waited for. */
const LOOKUP_MS = 700;
const FRESH_MS = 60_000;
const RETRY_MS = 5000;
/** A connection outlives the record that led to it, so earlier addresses count too. */
const MAX_REMEMBERED = 32;

function canonical(address: string): string {
  if (!ipaddr.isValid(address)) return address;
  const parsed = ipaddr.process(address);
  return parsed.range() === 'unspecified' ? '127.0.0.1' : parsed.toString();
}

/** Tells which of the bot's connections lead to a server that we know by name. */
export class Peers {
  private readonly known = new Map<string, { addresses: string[]; askedAt: number }>();

  constructor(private readonly names: NameService) {}

  async connectionsTo(
    { host, port }: HostPort,
    connections: BotConnection[],
    alsoAt: string[] = [],
  ): Promise<BotConnection[]> {
    const onPort = connections.filter((it) => it.port === port && it.state !== 'closed');
    const matching = () => {
      const addresses = [...alsoAt, ...(this.known.get(host)?.addresses ?? [])].map(canonical);
      return onPort.filter(({ address }) => address !== null && addresses.includes(canonical(address)));
    };
    if (onPort.length > 0 && matching().length === 0) await this.lookUp(host);
    // Few other servers share a proxy's port, so that will do where its name cannot be looked up.
    return this.known.get(host)?.addresses.length === 0 && ![80, 443].includes(port) ? onPort : matching();
  }

  private async lookUp(host: string): Promise<void> {
    const { addresses: earlier = [], askedAt = -Infinity } = this.known.get(host) ?? {};
    if (performance.now() - askedAt < (earlier.length > 0 ? FRESH_MS : RETRY_MS)) return;
    const found = await withDeadline(LOOKUP_MS, undefined, (signal) => this.names.lookup(host, signal));
    const addresses = [...new Set([...found.addresses, ...earlier])].slice(0, MAX_REMEMBERED);
    this.known.set(host, { addresses, askedAt: performance.now() });
  }
}
