import { Interruption, stopwatch, waitFor, withDeadline } from '../base/deadline.js';
import type { Lookup } from '../probes/dns/lookup.js';
import type { DnsSnapshot } from '../probes/dns/snapshot.js';
import { toFailure } from '../probes/failure.js';
import { BUDGET_MS } from './budgets.js';
import type { SurveyContext } from './context.js';

/**
 * The snapshot's lookup, which is given up early unless one of the system's servers has answered:
 * then it is only slow, and will get there.
 */
export async function awaitLookup(context: SurveyContext, snapshot: DnsSnapshot): Promise<Lookup> {
  const elapsed = stopwatch();
  const lookup = await waitFor(snapshot.lookup, BUDGET_MS.lookup);
  if (lookup) return lookup;
  if (snapshot.soFar().system.some(({ status }) => status === 'ok')) {
    context.allowSlowLink();
    return snapshot.lookup;
  }
  const timeout = new Interruption('timeout', `timeout after ${BUDGET_MS.lookup} ms`);
  return { addresses: [], duration_ms: elapsed(), failure: toFailure(timeout, 'dns') };
}

/**
 * The first lookup, with the time of a second one where the first may have been chance. A lost datagram makes
 * it slow although the first server is well. And it can be quick although that server is dead: a router
 * reports an unplugged host as unreachable every 3 s, which ends the wait wherever it stands.
 */
export async function typicalLookup(
  { api, seen, signal }: SurveyContext,
  snapshot: DnsSnapshot,
  first: Lookup,
): Promise<Lookup> {
  const { names } = api.network;
  if (first.failure || !snapshot.firstAnswer) return first;
  const firstMs = first.duration_ms ?? 0;
  const lookAgain = async (timeoutMs: number) => {
    const second = await withDeadline(timeoutMs, signal, (deadline) => names.lookup(seen.api.host, deadline));
    return second.failure ? firstMs : (second.duration_ms ?? firstMs);
  };
  const wasQuick = firstMs < BUDGET_MS.quickLookup;
  const mayBeCutShort = firstMs < BUDGET_MS.cutLookup && names.servers().length > 1;
  if (wasQuick && !mayBeCutShort) return first;
  const answer = await waitFor(snapshot.firstAnswer, BUDGET_MS.quickLookup, signal);
  if (!wasQuick && answer?.status === 'ok')
    return { ...first, duration_ms: await lookAgain(BUDGET_MS.lookupPatience) };
  const isFirstDead = !answer && snapshot.soFar().system.some(({ status }) => status === 'ok');
  if (!isFirstDead || !mayBeCutShort) return first;
  return { ...first, duration_ms: Math.max(firstMs, await lookAgain(BUDGET_MS.lookup)) };
}
