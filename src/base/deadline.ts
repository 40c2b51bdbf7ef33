import { setMaxListeners } from 'node:events';
import { rounded } from './numbers.js';

/** Why work was cut short: its own deadline, or its caller. */
export class Interruption extends Error {
  constructor(
    readonly kind: 'timeout' | 'aborted',
    message: string,
  ) {
    super(message);
    this.name = 'Interruption';
  }
}

/** An AbortController that any number of probes may listen to. */
export function sharedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** A cycle listens some 50 times, and a set costs far less than Node's own listeners. */
const listeners = new WeakMap<AbortSignal, Set<() => void>>();

function tellListeners(this: AbortSignal): void {
  for (const listener of listeners.get(this) ?? []) listener();
  listeners.delete(this);
}

/** Calls `listener` once if the signal aborts, or has. Returns the function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (!signal || signal.aborted) {
    if (signal) queueMicrotask(listener);
    return () => {};
  }
  let known = listeners.get(signal);
  if (!known) {
    known = new Set();
    listeners.set(signal, known);
    signal.addEventListener('abort', tellListeners);
  }
  known.add(listener);
  return () => known.delete(listener);
}

/**
 * Runs `work` with a signal that aborts after `ms`, or with `parent`. Its reason is an Interruption.
 * Not `AbortSignal.any`: on Node 20 that keeps every child alive as long as the parent.
 */
export async function withDeadline<Result>(
  ms: number,
  parent: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const inherit = () =>
    controller.abort(
      parent?.reason instanceof Interruption ? parent.reason : new Interruption('aborted', 'aborted'),
    );
  if (parent?.aborted) inherit();
  const stopListening = onAbort(parent, inherit);
  // Timers run before I/O. If we were busy, an answer may already be waiting: let it go first.
  const expire = () =>
    setImmediate(() => controller.abort(new Interruption('timeout', `timeout after ${Math.round(ms)} ms`)));
  const timer = setTimeout(expire, ms);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}

/** Settles like `promise`, or rejects as soon as the signal aborts. */
export function untilAborted<Result>(promise: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason));
    promise.then(resolve, reject).finally(stopListening);
  });
}

/** Waits `ms`, or less if the signal aborts. Never rejects. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return waitFor(new Promise(() => {}), ms, signal).then(() => {});
}

/** The promise's value, or undefined once `ms` have passed or the signal aborts. The work goes on. */
export function waitFor<Result>(
  promise: Promise<Result>,
  ms: number,
  signal?: AbortSignal,
): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const finish = (value?: Result) => {
      clearTimeout(timer);
      stopListening();
      resolve(value);
    };
    const timer = setTimeout(finish, Math.max(0, ms));
    const stopListening = onAbort(signal, () => finish());
    promise.then(finish, (error) => {
      reject(error);
      finish();
    });
  });
}

/** Returns a function that gives the monotonic milliseconds since this call. */
export function stopwatch(): () => number {
  const start = performance.now();
  return () => rounded(performance.now() - start);
}

/** A promise that anyone holding `open` can resolve. */
export function gate(): { opened: Promise<void>; open(): void } {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
