import { waitFor, withDeadline } from '../base/deadline.js';
import type { Lookup } from '../probes/dns/lookup.js';
import type { DnsSnapshot } from '../probes/dns/snapshot.js';
import type { SurveyContext } from './context.js';

/** Long enough for one resend, and shorter than any wait for a dead server. */
const QUICK_MS = 900;
/** The C library's 5 s for a dead server, and the next one's answer. */
const SECOND_LOOKUP_MS = 6500;

/**
 * The snapshot's lookup, or a second one if that was quick although the first server is dead. It may have
 * been luck: a router reports an unplugged host as unreachable every 3 s, which ends the wait at once.
 */
export async function typicalLookup(
  { api, seen, signal }: SurveyContext,
  snapshot: DnsSnapshot,
): Promise<Lookup> {
  const { names } = api.network;
  const first = await snapshot.lookup;
  const wasQuick = !first.failure && (first.duration_ms ?? 0) < QUICK_MS;
  if (!wasQuick || !snapshot.firstAnswer || names.servers().length < 2) return first;
  if (await waitFor(snapshot.firstAnswer, QUICK_MS, signal)) return first;
  if (!snapshot.soFar().system.some(({ status }) => status === 'ok')) return first;

  const second = await withDeadline(SECOND_LOOKUP_MS, signal, (deadline) =>
    names.lookup(seen.api.host, deadline),
  );
  return second.failure ? first : { ...first, duration_ms: second.duration_ms };
}
