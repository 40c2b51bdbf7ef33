import { pause, stopwatch } from '../../base/deadline.js';
import { quantile } from '../../base/statistics.js';
import { CONVINCING_CONNECTIONS, TELLING_CUTS } from '../../diagnosis/loss-test.js';
import { isCut } from '../addresses.js';
import { BUDGET_MS, CONNECTIONS } from '../budgets.js';
import { requestLimits, type SurveyContext } from '../context.js';
import type { WorkingPath } from '../experiment.js';
import type { LedgerEntry } from '../ledger.js';
import { isNarrow } from './narrow-link.js';
import { gapToNextKnock, type Knock, unprovokedCuts } from './provocation.js';

/** A lost SYN is sent again after 1 s, so a connect that is this much late has lost one. */
const LATE_MS = 850;
const MAX_LANES = 4;
/** With one lane for this much of a request's time, a distant server is sampled at the same pace. */
const MS_PER_LANE = 110;

/**
 * The connections that went the way that worked. Another address that refuses them all is another fault, and
 * so is another proxy at the same address.
 */
function onPath({ api }: SurveyContext, { request }: WorkingPath, entries: LedgerEntry[]) {
  const { port } = api.network.proxy ?? api.config.resolved.api;
  return entries.flatMap(({ exchange, ...entry }) =>
    exchange?.destination.ip === request.address && exchange.destination.port === port
      ? [{ ...entry, ...exchange }]
      : [],
  );
}

function knocksOf(context: SurveyContext, path: WorkingPath): { knocks: Knock[]; sinceMs: number } {
  const { ledger } = context;
  const knocks = onPath(context, path, ledger.all)
    .filter((entry) => isCut(entry) || entry.timings.connect !== null)
    .map((entry) => ({ atMs: entry.atMs, beside: entry.beside, wasCut: isCut(entry) }));
  return { knocks, sinceMs: ledger.entries[0]?.atMs ?? 0 };
}

/**
 * Opens new connections to see whether some are cut: what a healthy survey has left but for `reserved`, and
 * after a cut as many as it takes. A worker's cycles are samples already, so it adds some only on suspicion.
 */
export async function sampleConnections(
  context: SurveyContext,
  path: WorkingPath,
  reserved: number,
): Promise<void> {
  const { api, ledger, signal, worker } = context;
  const requestMs =
    (path.request.round_trip_ms ?? 0) - (path.request.timings_ms.first_byte ?? 0) + path.roundTripMs;
  const elapsed = stopwatch();
  const nextGapMs = () => {
    if (signal.aborted || context.remainingMs() < requestMs + BUDGET_MS.rest) return null;
    const own = onPath(context, path, ledger.entries);
    const { knocks, sinceMs } = knocksOf(context, path);
    if (own.some(isCut)) return gapToNextKnock(knocks, sinceMs);
    if (isNarrow(context) && !worker?.suspectsResets) return null;
    if (worker)
      return worker.suspectsResets && own.filter(({ failure }) => !failure).length < CONVINCING_CONNECTIONS
        ? 0
        : null;
    const hasRoom = ledger.allows(reserved) && own.length < CONNECTIONS.whileHealthy;
    return hasRoom && elapsed() < BUDGET_MS.sampling ? 0 : null;
  };
  const lanes = isNarrow(context) ? 1 : Math.min(MAX_LANES, Math.max(1, Math.ceil(requestMs / MS_PER_LANE)));
  let turnMs = performance.now();
  const lane = async () => {
    for (let gapMs = nextGapMs(); gapMs !== null; gapMs = nextGapMs()) {
      const limits = requestLimits(context, BUDGET_MS.sample + 2 * requestMs);
      // With no gap there is no await, so that the lanes see each other's claims on what is spare.
      turnMs = Math.max(turnMs + gapMs, performance.now());
      if (gapMs > 0) await pause(turnMs - performance.now(), signal);
      await api.withChannel(path.route, (channel) => api.knock(channel, limits));
    }
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

/** Lets a limit that we have run into recover, so that the next client is not the one to be refused. */
export async function restAfterLimit(context: SurveyContext, path: WorkingPath): Promise<void> {
  const { knocks, sinceMs } = knocksOf(context, path);
  const cuts = knocks.filter(({ wasCut, atMs }) => wasCut && atMs >= sinceMs).length;
  if (cuts >= TELLING_CUTS && unprovokedCuts(knocks, sinceMs) < TELLING_CUTS)
    await pause(BUDGET_MS.rest, context.signal);
}

/** Sums up every connection of the survey, whichever experiment opened it. */
export function recordConnections(context: SurveyContext, path: WorkingPath): void {
  const { seen, ledger } = context;
  const entries = onPath(context, path, ledger.entries);
  const least = (values: (number | null)[]) =>
    quantile(
      values.flatMap((value) => value ?? []),
      0,
    );
  const worked = entries.filter(({ failure }) => !failure);
  const { knocks, sinceMs } = knocksOf(context, path);
  seen.connections = {
    worked: worked.length,
    reset: entries.filter(isCut).length,
    unprovoked: unprovokedCuts(knocks, sinceMs),
    fastest_round_trip_ms: least(worked.map(({ roundTripMs }) => roundTripMs)),
    fastest_tls_ms: least(entries.map(({ timings }) => timings.tls)),
  };
  if (!path.address) return;
  const connects = entries.flatMap(({ timings }) => timings.connect ?? []);
  const fastestMs = least(connects);
  const prompt = connects.filter((ms) => ms <= (fastestMs ?? 0) + LATE_MS);
  seen.tcp = {
    address: path.address,
    connected: prompt.length,
    retransmitted: connects.length - prompt.length,
    refused: 0,
    fastest_ms: fastestMs,
    median_ms: quantile(prompt, 0.5),
  };
}
