import { pause } from '../base/deadline.js';

/**
 * Calls `tick` now and then at every multiple of the interval, until the signal aborts. A tick that
 * overruns makes the loop skip the slots it missed, so ticks neither drift, overlap nor bunch up.
 */
export async function repeat(
  intervalMs: number,
  signal: AbortSignal,
  tick: (nextSlotInMs: () => number) => Promise<void>,
  onError: (error: unknown) => void,
): Promise<void> {
  const origin = performance.now();
  for (let slot = 1; !signal.aborted; slot++) {
    const untilSlot = () => origin + slot * intervalMs - performance.now();
    await tick(untilSlot).catch((error) => signal.aborted || onError(error));
    // Slightly late is better than a whole interval lost.
    slot += Math.max(0, Math.ceil(-untilSlot() / intervalMs - 0.1));
    await pause(untilSlot(), signal);
  }
}
