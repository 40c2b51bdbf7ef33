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
 * The first lookup, or a second one if that was quick although the first server is dead. It may have
 * been luck: a router reports an unplugged host as unreachable every 3 s, which ends the wait at once.
 */
export async function typicalLookup(
  { api, seen, signal }: SurveyContext,
  snapshot: DnsSnapshot,
  first: Lookup,
): Promise<Lookup> {
  const { names } = api.network;
  const wasQuick = !first.failure && (first.duration_ms ?? 0) < BUDGET_MS.quickLookup;
  if (!wasQuick || !snapshot.firstAnswer || names.servers().length < 2) return first;
  if (await waitFor(snapshot.firstAnswer, BUDGET_MS.quickLookup, signal)) return first;
  if (!snapshot.soFar().system.some(({ status }) => status === 'ok')) return first;

  const second = await withDeadline(BUDGET_MS.lookup, signal, (deadline) =>
    names.lookup(seen.api.host, deadline),
  );
  return second.failure ? first : { ...first, duration_ms: second.duration_ms };
}
