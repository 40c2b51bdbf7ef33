import { gate, waitFor } from '../base/deadline.js';

/** Lets a loop's next tick be brought forward. */
export class Bell {
  private rung = gate();

  ring(): void {
    this.rung.open();
  }

  /** Forgets the rings so far. The promise settles at the next. */
  listen(): Promise<void> {
    this.rung = gate();
    return this.rung.opened;
  }
}

/**
 * Calls `tick` now and then at every multiple of the interval, until the signal aborts. A tick that
 * overruns makes the loop skip the slots it missed, so ticks neither drift, overlap nor bunch up.
 * The bell calls a tick at once, or right after the one that is running, and the slots count from there.
 */
export async function repeat(
  intervalMs: number,
  signal: AbortSignal,
  tick: (nextSlotInMs: () => number) => Promise<void>,
  onError: (error: unknown) => void,
  bell = new Bell(),
): Promise<void> {
  let origin = performance.now();
  for (let slot = 1; !signal.aborted; slot++) {
    const untilSlot = () => origin + slot * intervalMs - performance.now();
    const rung = bell.listen().then(() => true);
    await tick(untilSlot).catch((error) => signal.aborted || onError(error));
    // Slightly late is better than a whole interval lost.
    slot += Math.max(0, Math.ceil(-untilSlot() / intervalMs - 0.1));
    if (!(await waitFor(rung, untilSlot(), signal))) continue;
    origin = performance.now();
    slot = 0;
  }
}
