import { waitFor } from '../../base/deadline.js';
import type { EchoResult } from './ping-output.js';

/** Small enough for any link: if this gets no reply, ICMP is filtered. */
export const SMALL_PAYLOAD = 16;

const TRIES = 2;
/** The answer rests on one silent size, so that one is asked again. */
const CONFIRMING_TRIES = 3;

export interface LargestPayload {
  payload: number;
  /** What became of a packet one byte larger; null if `max` itself passed. */
  beyond: Exclude<EchoResult, 'reply'> | null;
}

/**
 * The largest payload that passes, to the byte. Null if nothing does. `suggested` gives the payload
 * that an ICMP error has named, which is tried before the middle but never taken on trust.
 */
export async function searchLargestPayload(
  min: number,
  max: number,
  send: (payload: number) => Promise<EchoResult>,
  suggested: () => number | null = () => null,
  nextTryMs?: number,
): Promise<LargestPayload | null> {
  const ask = async (payload: number, tries: number): Promise<EchoResult> => {
    const first = send(payload);
    const early = await (nextTryMs === undefined || tries === 1 ? first : waitFor(first, nextTryMs));
    if (early && (early !== 'silent' || tries === 1)) return early;
    const [result, next] = await Promise.all([first, ask(payload, tries - 1)]);
    return result === 'silent' ? next : result;
  };

  if ((await ask(SMALL_PAYLOAD, TRIES + 1)) !== 'reply') return null;
  let passes = SMALL_PAYLOAD;
  for (;;) {
    let beyond = await ask(max, TRIES);
    if (beyond === 'reply') return { payload: max, beyond: null };
    let fails = max;
    while (fails - passes > 1) {
      const hint = suggested() ?? 0;
      const payload =
        [hint, hint + 1, min].find((size) => passes < size && size < fails) ?? (passes + fails) >> 1;
      const result = await ask(payload, TRIES);
      if (result === 'reply') passes = payload;
      else [fails, beyond] = [payload, result];
    }
    const confirmed = beyond === 'silent' ? await ask(fails, CONFIRMING_TRIES) : beyond;
    if (confirmed === 'reply' && fails === max) return { payload: max, beyond: null };
    if (confirmed === 'reply') passes = fails;
    // If the link went down during the search, every size was silent and the figure means nothing.
    else
      return confirmed === 'too_big' || (await ask(passes, CONFIRMING_TRIES)) === 'reply'
        ? { payload: passes, beyond: confirmed }
        : null;
  }
}
