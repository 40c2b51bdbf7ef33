import { onAbort, sharedController } from '../../base/deadline.js';
import type { RunContext } from '../context.js';

/**
 * The cycle's side of a wake. During the grace a failure proves nothing, so at its end a new cycle
 * runs. If that one fails too, the fault has outlasted the grace, and counts from its first sign.
 */
export class WakeWatch {
  /** The wake, or the first failure after a cycle that worked; null while no fault is suspected. */
  private suspectedSince: number | null = null;
  private probing = sharedController();
  private graceTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly run: RunContext,
    runCycleNow: () => void,
  ) {
    const { clock, signal } = run;
    const endGrace = () => {
      if (clock.isInWakeGrace()) {
        this.graceTimer = setTimeout(endGrace, clock.wakeGraceLeftMs());
        return;
      }
      this.callOffProbe();
      runCycleNow();
    };
    const stopListening = clock.onWake((wokeAt) => {
      this.suspectedSince = wokeAt;
      this.callOffProbe();
      clearTimeout(this.graceTimer);
      endGrace();
    });
    onAbort(signal, () => {
      this.probing.abort();
      stopListening();
      clearTimeout(this.graceTimer);
    });
  }

  /** For a cycle's probe: a wake, the end of its grace, and the end of the loops each abort it. */
  get signal(): AbortSignal {
    return this.probing.signal;
  }

  /** From when a failure of the cycle that began at `startedAt` counts. */
  edgeOf(startedAt: number): number {
    return this.suspectedSince ?? startedAt;
  }

  /** Whether the cycle measured the network, and not the sleep or the first moments after it. */
  counts(startedAt: number, hasWorked: boolean): boolean {
    const { clock } = this.run;
    if (clock.wokeSince(startedAt + 0.001)) return false;
    const isExcused = !hasWorked && clock.mayBeSpoiled(startedAt);
    this.suspectedSince = isExcused ? this.edgeOf(startedAt) : null;
    return !isExcused;
  }

  private callOffProbe(): void {
    this.probing.abort();
    this.probing = sharedController();
  }
}
