import { createSocket } from 'node:dgram';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { waitFor } from '../../base/deadline.js';
import { toFailure } from '../failure.js';
import { type DefaultRoute, defaultRoutes } from './default-route.js';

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

/** Changes when an address or (on Linux) the default route does. It starts no process, so every cycle can ask. */
export function hostFingerprint(): string {
  return JSON.stringify([outsideAddresses(), defaultRoutes()]);
}

const bounded = <Value>(reading: Promise<Value>, signal: AbortSignal) =>
  waitFor(
    reading.catch(() => undefined),
    HOST_TIMEOUT_MS,
    signal,
  );

/** By the system's tools, where Linux's table has no default route. */
async function askForDefaultRoute(signal: AbortSignal): Promise<Partial<DefaultRoute>> {
  const [name, gateway] = await Promise.all([
    bounded(
      import('systeminformation/network-interface-default').then((part) => part.networkInterfaceDefault()),
      signal,
    ),
    bounded(
      import('systeminformation/network-gateway-default').then((part) => part.networkGatewayDefault()),
      signal,
    ),
  ]);
  // For a route with no gateway, these can be other words of the tool's output.
  return {
    interface: outsideAddresses().find((entry) => entry.name === name)?.name,
    gateway: gateway && isIP(gateway) ? gateway : null,
  };
}

/** It may start processes, which stalls the event loop: keep it away from timed probes. */
export async function readHost(signal: AbortSignal): Promise<HostFacts> {
  const { interface: name = null, gateway = null } = defaultRoutes()[0] ?? (await askForDefaultRoute(signal));
  const counting = name && import('systeminformation/network-stats').then((part) => part.networkStats(name));
  const [stats] = (counting && (await bounded(counting, signal))) || [];
  return {
    interface: name,
    gateway,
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

/** Connecting a UDP socket asks the kernel for its route, and sends nothing. */
function askKernel(address: string): Promise<{ source?: string; error?: NodeJS.ErrnoException }> {
  return new Promise((resolve) => {
    const socket = createSocket(isIP(address) === 6 ? 'udp6' : 'udp4');
    const finish = (error?: NodeJS.ErrnoException) => {
      resolve(error ? { error } : { source: socket.address().address });
      socket.removeAllListeners('connect').close();
    };
    socket.once('error', finish).once('connect', finish).connect(443, address);
  });
}

/** Whether this host has a route to the address. A failed TCP connect cannot tell: a router's ICMP error looks the same. */
export async function hasRouteTo(address: string): Promise<boolean> {
  const { error } = await askKernel(address);
  return (
    !['no_route', 'unreachable'].includes(toFailure(error, 'connect').code) && error?.code !== 'EADDRNOTAVAIL'
  );
}

/** The interface by which packets leave for the address. Under a VPN it is not the default route's. */
export async function interfaceTowards(address: string): Promise<string | null> {
  const { source } = await askKernel(address);
  return outsideAddresses().find((entry) => entry.address === source)?.name ?? null;
}
