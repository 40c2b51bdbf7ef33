import type { RequestFact } from '../diagnosis/observations.js';
import { pinnedTo } from '../probes/http/connection.js';
import type { Reply } from '../telegram/reply.js';
import { SLOW_ROUND_TRIP_MS } from './budgets.js';
import type { SurveyContext } from './context.js';
import type { BrokenPath } from './experiment.js';
import { PLAN } from './plan.js';
import { recordConnections } from './quality/connections.js';
import { isNarrow } from './quality/narrow-link.js';
import { runStage } from './stage.js';

/** The finer tests, over a path that answered. */
export async function examineWorkingPath(
  context: SurveyContext,
  request: RequestFact,
  main: Reply | null,
): Promise<{ leftover: Promise<void> }> {
  const address = context.seen.proxy ? null : request.address;
  const { connect, tls, first_byte: firstByte } = request.timings_ms;
  const roundTripMs = Math.min(connect ?? 0, firstByte ?? Infinity);
  // A proxy or a tunnel answers the connect itself, so only the handshake shows the distance.
  const distanceMs = Math.min(tls ?? roundTripMs, firstByte ?? Infinity);
  if (distanceMs > SLOW_ROUND_TRIP_MS || (tls ?? 0) > 2 * SLOW_ROUND_TRIP_MS) context.allowSlowLink();
  if (!isNarrow(context)) void context.compared();
  const route = address ? { resolve: pinnedTo(address) } : {};
  const path = { request, main, route, address, roundTripMs };
  const stage = await runStage(PLAN, 'working', context, path);
  recordConnections(context, path);
  return stage;
}

/** The experiments that say where a path fails. */
export function examineBrokenPath(
  context: SurveyContext,
  path: BrokenPath,
): Promise<{ leftover: Promise<void> }> {
  return runStage(PLAN, 'broken', context, path);
}
