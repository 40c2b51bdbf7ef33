import { isIP } from 'node:net';
import { pause, stopwatch } from '../../base/deadline.js';
import { exceedsThreshold } from '../../diagnosis/loss-test.js';
import { pinnedTo } from '../../probes/http/connection.js';
import { type HopPlan, probeHops } from '../../probes/icmp/hop-probe.js';
import { hasStalled, ONE_PACKET_BYTES } from '../../telegram/transfers.js';
import { addressWorks } from '../addresses.js';
import { examineBot } from '../bot.js';
import { BUDGET_MS, CONNECTIONS } from '../budgets.js';
import type { SurveyContext } from '../context.js';
import type { BrokenPath, Experiment, WorkingPath } from '../experiment.js';
import { restAfterLimit, sampleConnections } from '../quality/connections.js';
import { sampleLoss } from '../quality/loss.js';
import { isLinkFull } from '../quality/narrow-link.js';
import { findMtu, trySmallHandshake, uploadInSmallPackets } from '../quality/packet-size.js';
import { measureTransfers } from '../quality/transfers.js';
import { tryOtherName } from '../requests.js';

const isLossy = ({ seen: { loss } }: SurveyContext) => Boolean(loss && exceedsThreshold(loss));
const nothingStalled = ({ seen: { transfers } }: SurveyContext) => !(transfers && hasStalled(transfers));

/** A request over the threshold, much of which was round trips. */
const isFarOff = ({ seen }: SurveyContext, { request, roundTripMs }: WorkingPath) =>
  (request.round_trip_ms ?? 0) > seen.settings.latency_threshold_ms &&
  8 * roundTripMs > (request.round_trip_ms ?? 0);

async function traceHops(context: SurveyContext, plan: Pick<HopPlan, 'address' | 'probes' | 'waitSec'>) {
  const { seen, signal } = context;
  context.progress('Probing each hop');
  const { hops, samples, not_measured } = await probeHops({ ...plan, timeoutMs: BUDGET_MS.hops, signal });
  if (not_measured) seen.skipped.push(`Route: ${not_measured}`);
  else Object.assign(seen, { route: hops, hops: { target: plan.address, samples } });
}

/** The download needs a token that works and a core that answers. The upload needs only an answer. */
async function testTransfers(context: SurveyContext, { request, main, route, roundTripMs }: WorkingPath) {
  const { api, seen, signal } = context;
  const called = (name: string) => seen.calls.find(({ method }) => method === name);
  const identity = () => (main?.method ? seen.main.at(-1) : called('getMe'));
  const elapsed = stopwatch();
  const isAsking = () => seen.api.has_token && api.heldSec() === 0 && (identity()?.status ?? 200) === 200;
  const patienceMs = BUDGET_MS.uploadBeside + (request.round_trip_ms ?? 0);
  while (isAsking() && !called('getMyCommands') && elapsed() < patienceMs && !signal.aborted)
    await pause(20, signal);

  const { failure, status } = identity() ?? request;
  if (failure !== null || (status ?? 0) >= (identity() ? 400 : 500)) return;
  context.progress('Testing large transfers');
  // Asked once the transfer's own connection is open, by when the core may have answered.
  const wantsDownload = () => {
    if (!identity()) return true;
    const core = called('getMyCommands');
    if (core && core.status !== 200) return false;
    const isCoreQuick = (core?.timings_ms.first_byte ?? Infinity) < BUDGET_MS.quickCore + roundTripMs;
    return isCoreQuick || isLinkFull(context, roundTripMs);
  };
  seen.transfers = await measureTransfers(api, route, wantsDownload, signal);
}

/** The first failure that came after a TCP connect, unless some address works. */
const failureAfterConnect = ({ addresses, failures }: BrokenPath) =>
  addresses.some(addressWorks) ? undefined : failures.find(({ timings_ms }) => timings_ms.connect !== null);

/** The small samples go first and the bulk transfers after them: on a narrow link, anything large is in their way. */
export const LINK_EXPERIMENTS: Experiment[] = [
  {
    name: 'bot calls',
    stage: 'working',
    run: (context, { route, main }) => examineBot(context, route, main),
  },
  {
    name: 'loss',
    stage: 'working',
    applies: (_context, { address }) => address !== null,
    async run(context, path) {
      context.progress('Measuring loss, and asking Telegram about the bot');
      context.seen.loss = await sampleLoss(context, path);
    },
  },
  {
    name: 'hops',
    stage: 'working',
    after: ['loss'],
    applies: (context, path) => path.address !== null && (isLossy(context) || isFarOff(context, path)),
    run: (context, { address, roundTripMs }) =>
      traceHops(context, {
        address: address ?? '',
        probes: isLossy(context) ? 'many' : 'few',
        waitSec: roundTripMs > 500 ? 2 : 1,
      }),
  },
  {
    name: 'transfers',
    stage: 'working',
    after: ['loss'],
    waitsAtMostMs: BUDGET_MS.headStart,
    applies: (context) => !isLossy(context),
    run: testTransfers,
  },
  {
    name: 'path MTU',
    stage: 'working',
    after: ['loss'],
    waitsAtMostMs: BUDGET_MS.headStart,
    isOnlyNote: nothingStalled,
    applies: (context, { address }) => address !== null && !isLossy(context),
    run: (context, { address, roundTripMs }) => findMtu(context, address ?? '', roundTripMs),
  },
  {
    name: 'small packets',
    stage: 'working',
    after: ['transfers', 'path MTU'],
    isOnlyNote: nothingStalled,
    applies: ({ seen: { transfers, mtu } }) =>
      transfers?.upload.outcome === 'stalled' &&
      transfers.upload.bytes < ONE_PACKET_BYTES &&
      mtu?.beyond !== 'silent' &&
      !mtu?.bounds,
    run: uploadInSmallPackets,
  },
  {
    name: 'new connections',
    stage: 'working',
    after: ['loss'],
    applies: (context) => !isLossy(context),
    run: (context, path) => sampleConnections(context, path, CONNECTIONS.reserved),
  },
  {
    name: 'last connections',
    stage: 'working',
    after: 'all',
    applies: (context) => !isLossy(context) && nothingStalled(context),
    async run(context, path) {
      await sampleConnections(context, path, 0);
      await restAfterLimit(context, path);
    },
  },

  {
    name: 'other name',
    stage: 'broken',
    async run(context, path) {
      const { address, failure } = failureAfterConnect(path) ?? {};
      if (failure?.phase === 'tls' && !failure.code.startsWith('certificate'))
        await tryOtherName(context, address && !context.seen.proxy ? { resolve: pinnedTo(address) } : {});
    },
  },
  {
    name: 'path MTU',
    stage: 'broken',
    applies: ({ seen }) => !seen.proxy,
    async run(context, path) {
      const hang = failureAfterConnect(path);
      if (hang?.address && hang.failure?.code === 'timeout')
        await findMtu(context, hang.address, hang.timings_ms.connect ?? 0);
    },
  },
  {
    name: 'small handshake',
    stage: 'broken',
    applies: ({ seen }) => !seen.proxy,
    async run(context, path) {
      const { address, failure } = failureAfterConnect(path) ?? {};
      if (address && failure?.code === 'timeout' && failure.phase === 'tls')
        await trySmallHandshake(context, address);
    },
  },
  {
    name: 'hops',
    stage: 'broken',
    applies: ({ seen }, path) =>
      !seen.proxy && !failureAfterConnect(path) && !path.addresses.some(addressWorks),
    async run(context, { addresses }) {
      const routed = addresses.filter(({ has_route }) => has_route).map(({ address }) => address);
      const address =
        addresses.length > 0 ? routed.sort((a, b) => isIP(a) - isIP(b))[0] : context.worker?.lastAddress;
      if (address) await traceHops(context, { address, probes: 'few', waitSec: 1 });
    },
  },
];
