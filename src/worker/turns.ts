import { pause, untilAborted } from '../base/deadline.js';

/**
 * Work that opens several connections at once takes turns, with a rest after each. Together, a survey
 * and the slow loops could trip a router's or a server's limit, and then report the fault they caused.
 */
export class Turns {
  private readonly busy = new Set<Promise<unknown>>();

  constructor(
    private readonly restMs: number,
    private readonly stopping: AbortSignal,
  ) {}

  /** Does nothing if the signal aborts before the turn comes. */
  async take(work: () => Promise<void>, signal = this.stopping): Promise<void> {
    while (this.busy.size > 0 && !signal.aborted)
      await untilAborted(Promise.all(this.busy), signal).catch(() => {});
    if (!signal.aborted) await this.jump(work);
  }

  /** For what cannot wait. The others still wait for it. */
  jump(work: () => Promise<void>): Promise<void> {
    const turn = work();
    const rested: Promise<unknown> = turn
      .catch(() => {})
      .then(() => pause(this.restMs, this.stopping))
      .then(() => this.busy.delete(rested));
    this.busy.add(rested);
    return turn;
  }
}
