import type { Hop } from '../../log/details.js';

/** Routers that share one load are neighbours in one network. */
function networkOf(ip: string): string {
  return ip.includes(':') ? ip.split(':', 2).join(':') : ip.split('.', 2).join('.');
}

interface KnownHop {
  routers: Set<string>;
  /** One trace showed several routers here. */
  isBalanced: boolean;
}

const MAX_ROUTERS_A_HOP = 64;

/** The route to one address, with every router that has been seen at each hop. */
export class KnownRoute {
  private readonly hops = new Map<number, KnownHop>();
  /** The last trace that was learnt. */
  latest: Hop[] = [];

  /** The hops at which a trace shows only strangers. Silent hops and load balancing show none. */
  changedHops(trace: Hop[]): number[] {
    return withoutRepeats(trace)
      .filter(({ hop, ips }) => {
        const known = this.hops.get(hop);
        if (!known || ips.length === 0 || ips.some((ip) => known.routers.has(ip))) return false;
        const networks = [...known.routers].map(networkOf);
        return !((known.isBalanced || ips.length > 1) && ips.some((ip) => networks.includes(networkOf(ip))));
      })
      .map(({ hop }) => hop);
  }

  learn(trace: Hop[]): void {
    for (const { hop, ips } of withoutRepeats(trace).filter(({ ip }) => ip !== null)) {
      const known = this.hops.get(hop) ?? { routers: new Set(), isBalanced: false };
      for (const ip of ips) if (known.routers.size < MAX_ROUTERS_A_HOP) known.routers.add(ip);
      known.isBalanced ||= ips.length > 1;
      this.hops.set(hop, known);
    }
    this.latest = trace;
  }
}

/** In an outage the last router answers "unreachable" for the next hop too. That is no new route. */
function withoutRepeats(trace: Hop[]): Hop[] {
  return trace.filter(
    ({ ip }, index) => ip === null || !trace.slice(0, index).some(({ ips }) => ips.includes(ip)),
  );
}
