import { pause, stopwatch, withDeadline } from './deadline.js';
import { toFailure } from './failure.js';
import { connectTcp } from './tcp.js';

export interface TcpSamples {
  address: string;
  connected: number;
  /** Not connected by the time a lost SYN would have been sent again. */
  retransmitted: number;
  refused: number;
  median_ms: number | null;
}

const ROUND_SIZE = 40;
const SPACING_MS = 8;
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
    for (let index = 0; index < ROUND_SIZE && !signal.aborted; index++) {
      pending.push(sample());
      await pause(SPACING_MS, signal);
    }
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
    median_ms: prompt[prompt.length >> 1] ?? null,
  };
}
