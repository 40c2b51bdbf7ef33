import { connect, isIP, type Socket } from 'node:net';
import { untilAborted, withDeadline } from '../../base/deadline.js';

export async function connectTcp(address: string, port: number, signal: AbortSignal): Promise<Socket> {
  signal.throwIfAborted();
  const socket = connect({ host: address, port, noDelay: true });
  // The error listener stays: a reset between two stages must not become an uncaught exception.
  const connected = new Promise<void>((resolve, reject) =>
    socket.once('connect', resolve).on('error', reject),
  );
  try {
    await untilAborted(connected, signal);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** How the bot's runtime picks among the addresses of a name. */
export interface DialPolicy {
  ipv4First: boolean;
  /** Node's `autoSelectFamily` timer. Null when that is off: then only the first address is tried. */
  attemptMs: number | null;
}

/** The order in which Node tries them: the two families take turns. */
export function dialOrder(addresses: string[], policy: DialPolicy): string[] {
  const sorted = policy.ipv4First ? addresses.toSorted((a, b) => isIP(a) - isIP(b)) : addresses;
  if (policy.attemptMs === null) return sorted.slice(0, 1);
  const leading = sorted.filter((address) => isIP(address) === isIP(sorted[0] ?? ''));
  const other = sorted.filter((address) => !leading.includes(address));
  return sorted.flatMap((_, index) => [leading[index] ?? [], other[index] ?? []].flat());
}

/**
 * Connects as Node does: every address but the last is abandoned after the attempt timer. Racing them
 * as curl does would succeed where the bot fails. `onAttempt` hears of each address as it is tried.
 */
export async function dial(
  addresses: string[],
  port: number,
  policy: DialPolicy,
  signal: AbortSignal,
  onAttempt: (address: string) => void,
): Promise<Socket> {
  const order = dialOrder(addresses, policy);
  let first: { address: string; error: unknown } | undefined;
  for (const [index, address] of order.entries()) {
    onAttempt(address);
    try {
      if (index === order.length - 1 || policy.attemptMs === null)
        return await connectTcp(address, port, signal);
      return await withDeadline(policy.attemptMs, signal, (attempt) => connectTcp(address, port, attempt));
    } catch (error) {
      if (signal.aborted) throw error;
      first ??= { address, error };
    }
  }
  // Node reports the first error too: the last is often just "no IPv6 route".
  if (first) onAttempt(first.address);
  throw first?.error ?? new Error('no address to connect to');
}
