import { onAbort, sharedController, waitFor } from '../../base/deadline.js';

export interface Stagger<Result> {
  /** How long one attempt runs alone. */
  gapMs: number;
  /** Whether this failure is a reason to start the next attempt. */
  movesOn(error: unknown): boolean;
  /** For a success that came second. */
  discard(result: Result): void;
}

/** The first attempt to succeed. None is given up when the next starts. If all fail, the first one's error. */
export async function staggered<Result>(
  attempts: ((signal: AbortSignal) => Promise<Result>)[],
  { gapMs, movesOn, discard }: Stagger<Result>,
  parent: AbortSignal,
): Promise<Result> {
  parent.throwIfAborted();
  const over = sharedController();
  const stopListening = onAbort(parent, () => over.abort(parent.reason));
  const running: Promise<Result>[] = [];
  let winner: Result | undefined;
  try {
    for (const attempt of attempts) {
      const latest = attempt(over.signal);
      running.push(latest);
      const endings = [Promise.any(running), latest].map((result) =>
        result.then(
          () => true,
          (error) => result === latest && !movesOn(error),
        ),
      );
      if ((await waitFor(Promise.race(endings), gapMs, over.signal)) || over.signal.aborted) break;
    }
    winner = await Promise.any(running);
    return winner;
  } catch (error) {
    throw error instanceof AggregateError ? error.errors[0] : error;
  } finally {
    stopListening();
    over.abort();
    for (const result of running) result.then((late) => late !== winner && discard(late)).catch(() => {});
  }
}
