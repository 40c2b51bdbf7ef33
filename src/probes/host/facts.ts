import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { networkGatewayDefault } from 'systeminformation/network-gateway-default';
import { networkInterfaceDefault } from 'systeminformation/network-interface-default';
import { networkStats } from 'systeminformation/network-stats';
import { waitFor } from '../../base/deadline.js';
import { toFailure } from '../failure.js';

export interface HostFacts {
  interface: string | null;
  gateway: string | null;
  /** Of the interfaces that are up, without loopback. */
  addresses: string[];
  counters: { rx_errors: number; tx_errors: number; rx_dropped: number; tx_dropped: number } | null;
}

/** These calls run system tools and have no timeout of their own. */
const HOST_TIMEOUT_MS = 2000;

function outsideAddresses(): { name: string; address: string }[] {
  try {
    return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
      entries.filter(({ internal }) => !internal).map(({ address }) => ({ name, address })),
    );
  } catch {
    // Some sandboxes forbid the call.
    return [];
  }
}

export function interfaceWithAddress(address: string | null): string | null {
  return outsideAddresses().find((entry) => entry.address === address)?.name ?? null;
}

/** Changes when an address or (on Linux) the default route does. It starts no process, so every cycle can ask. */
export function hostFingerprint(): string {
  let defaultRoutes: string[] = [];
  try {
    defaultRoutes = readFileSync('/proc/net/route', 'latin1').match(/^\S+\t00000000\t\S+/gm) ?? [];
  } catch {
    // Not Linux.
  }
  return JSON.stringify([outsideAddresses(), defaultRoutes]);
}

/** Starts processes, which stalls the event loop: keep it away from timed probes. */
export async function readHost(signal: AbortSignal): Promise<HostFacts> {
  const bounded = <Value>(reading: Promise<Value>) =>
    waitFor(
      reading.catch(() => undefined),
      HOST_TIMEOUT_MS,
      signal,
    );
  const [name, gateway] = await Promise.all([
    bounded(networkInterfaceDefault()),
    bounded(networkGatewayDefault()),
  ]);
  const [stats] = (name && (await bounded(networkStats(name)))) || [];
  return {
    interface: name || null,
    gateway: gateway || null,
    addresses: outsideAddresses().map(({ address }) => address),
    counters: stats
      ? {
          rx_errors: stats.rx_errors,
          tx_errors: stats.tx_errors,
          rx_dropped: stats.rx_dropped,
          tx_dropped: stats.tx_dropped,
        }
      : null,
  };
}

/**
 * Whether this host has a route to the address. Connecting a UDP socket asks the kernel and sends
 * nothing. A failed TCP connect cannot tell: a router's ICMP error gives the same ENETUNREACH.
 */
export function hasRouteTo(address: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = createSocket(isIP(address) === 6 ? 'udp6' : 'udp4');
    const finish = (error?: NodeJS.ErrnoException) => {
      socket.removeAllListeners('connect').close();
      const isUnrouted =
        ['no_route', 'unreachable'].includes(toFailure(error, 'connect').code) ||
        error?.code === 'EADDRNOTAVAIL';
      resolve(!isUnrouted);
    };
    socket.once('error', finish).once('connect', finish).connect(443, address);
  });
}
