import { connect, isIP, type Socket } from 'node:net';
import { untilAborted, withDeadline } from '../../base/deadline.js';
import { staggered } from './staggered.js';

/** RFC 8305's, which Python's anyio follows; Go waits 300 ms. */
const RACE_GAP_MS = 250;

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
  /** Runtimes other than Node: every address is tried, and none is given up for the next. */
  races?: boolean;
}

/** The order in which Node tries them: the two families take turns. */
export function dialOrder(addresses: string[], policy: DialPolicy): string[] {
  const sorted = policy.ipv4First ? addresses.toSorted((a, b) => isIP(a) - isIP(b)) : addresses;
  if (policy.attemptMs === null && !policy.races) return sorted.slice(0, 1);
  const leading = sorted.filter((address) => isIP(address) === isIP(sorted[0] ?? ''));
  const other = sorted.filter((address) => !leading.includes(address));
  return sorted.flatMap((_, index) => [leading[index] ?? [], other[index] ?? []].flat());
}

const errorsBehind = new WeakMap<object, unknown[]>();

/** How each address failed, where `error` is what `dial` threw. */
export const dialErrors = (error: unknown): unknown[] =>
  (error instanceof Error && errorsBehind.get(error)) || [error];

async function race(
  order: string[],
  port: number,
  signal: AbortSignal,
  onAttempt: (address: string) => void,
): Promise<Socket> {
  const attempts = order.map((address) => async (attempt: AbortSignal) => ({
    address,
    socket: await connectTcp(address, port, attempt),
  }));
  onAttempt(order[0] ?? '');
  const { address, socket } = await staggered(
    attempts,
    { gapMs: RACE_GAP_MS, movesOn: () => true, discard: (late) => late.socket.destroy() },
    signal,
  );
  onAttempt(address);
  return socket;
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
  if (policy.races && order.length > 1) return race(order, port, signal, onAttempt);
  const errors: unknown[] = [];
  for (const [index, address] of order.entries()) {
    onAttempt(address);
    try {
      if (index === order.length - 1 || policy.attemptMs === null)
        return await connectTcp(address, port, signal);
      return await withDeadline(policy.attemptMs, signal, (attempt) => connectTcp(address, port, attempt));
    } catch (error) {
      if (signal.aborted) throw error;
      errors.push(error);
    }
  }
  // Node reports the first error too: the last is often just "no IPv6 route".
  const [first = new Error('no address to connect to')] = errors;
  if (order[0]) onAttempt(order[0]);
  if (first instanceof Error) errorsBehind.set(first, errors);
  throw first;
}
