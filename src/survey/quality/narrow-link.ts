import type { SurveyContext } from '../context.js';

/** A handshake that takes this much more than its round trips is short of bandwidth. */
const NARROW_MS = 120;
/** And one that takes this much more has stood in a long queue. */
const FULL_MS = 700;
/** Among this many requests, one has not stood behind another's certificates. */
const ENOUGH_REQUESTS = 3;

/**
 * Whether every handshake so far was short of bandwidth. Then a few more at once would fill the link for
 * seconds. A lost packet or a busy CPU slows only some, so the answer can change with the next one.
 */
export function isNarrow({ ledger }: SurveyContext): boolean {
  const timings = ledger.entries.flatMap(({ exchange }) =>
    exchange && !exchange.failure ? [exchange.timings] : [],
  );
  const least = (phase: 'connect' | 'tls' | 'first_byte') =>
    Math.min(...timings.map((times) => times[phase] ?? 0));
  // A proxy or a tunnel answers the connect itself, so only a request shows the distance.
  const roundTripMs = least(timings.length < ENOUGH_REQUESTS ? 'connect' : 'first_byte');
  return least('tls') > 2 * roundTripMs + NARROW_MS;
}

/** A handshake does not wait for Telegram's core. Where one is slow too, it is the link that holds a call up. */
export function isLinkFull({ ledger }: SurveyContext, roundTripMs: number): boolean {
  return ledger.entries.some(({ exchange }) => (exchange?.timings.tls ?? 0) > 4 * roundTripMs + FULL_MS);
}
