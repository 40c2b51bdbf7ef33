import { stopwatch, waitFor, withDeadline } from '../../base/deadline.js';
import { toFailure } from '../failure.js';
import { connectTcp } from './tcp.js';

export interface TcpSamples {
  address: string;
  connected: number;
  /** Not connected by the time a lost SYN would have been sent again. */
  retransmitted: number;
  refused: number;
  fastest_ms: number | null;
  median_ms: number | null;
}

const ROUND_SIZE = 40;
/** Only a few are under way at once: a burst would fill a throttled link's queue, and read as loss. */
const MIN_LANES = 3;
/** A long round trip needs more lanes to finish in time. */
const MS_PER_LANE = 25;
const LANE_WAIT_MS = 200;
/** A lost SYN is sent again after 1 s, so a connect that is this much late has lost one. */
const LATE_MS = 850;
/** Fewer bad samples than this may be chance; more rounds settle it. */
export const TELLING_SAMPLES = 3;
const MAX_ROUNDS = 3;

/** Connects and hangs up, many times. `expectedMs` is the fastest connect seen so far. */
export async function sampleConnects(
  address: string,
  port: number,
  expectedMs: number,
  signal: AbortSignal,
): Promise<TcpSamples> {
  const durations: number[] = [];
  const counts = { retransmitted: 0, refused: 0 };
  const sample = async () => {
    const elapsed = stopwatch();
    try {
      const socket = await withDeadline(expectedMs * 1.2 + LATE_MS + 100, signal, (deadline) =>
        connectTcp(address, port, deadline),
      );
      durations.push(elapsed());
      socket.destroy();
    } catch (error) {
      const { code } = toFailure(error, 'connect');
      if (code === 'timeout' && !signal.aborted) counts.retransmitted += 1;
      if (code === 'refused' || code === 'reset') counts.refused += 1;
    }
  };
  const lateOnes = () => {
    const fastest = Math.min(...durations);
    return counts.retransmitted + durations.filter((ms) => ms > fastest + LATE_MS).length;
  };

  for (let round = 0; round < MAX_ROUNDS && !signal.aborted; round++) {
    const pending: Promise<void>[] = [];
    const lane = async () => {
      while (pending.length < ROUND_SIZE && !signal.aborted) {
        const connecting = sample();
        pending.push(connecting);
        await waitFor(connecting, expectedMs * 1.5 + LANE_WAIT_MS, signal);
      }
    };
    await Promise.all(Array.from({ length: Math.max(MIN_LANES, Math.ceil(expectedMs / MS_PER_LANE)) }, lane));
    await Promise.all(pending);
    // Another round only if one or two were late, and the rate still looks like loss.
    if (lateOnes() <= round || lateOnes() >= TELLING_SAMPLES) break;
  }
  const retransmitted = lateOnes();
  const prompt = durations
    .toSorted((a, b) => a - b)
    .slice(0, durations.length + counts.retransmitted - retransmitted);
  return {
    address,
    connected: prompt.length,
    retransmitted,
    refused: counts.refused,
    fastest_ms: prompt[0] ?? null,
    median_ms: prompt[prompt.length >> 1] ?? null,
  };
}
