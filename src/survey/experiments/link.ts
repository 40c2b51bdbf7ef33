import { isIP } from 'node:net';
import { interfaceWithAddress } from '../../probes/host/facts.js';
import { pinnedTo } from '../../probes/http/connection.js';
import { sampleConnects } from '../../probes/http/tcp-samples.js';
import { measurePathMtu } from '../../probes/icmp/mtu.js';
import { traceRoute } from '../../probes/icmp/traceroute.js';
import { hasStalled, measureTransfers } from '../../telegram/transfers.js';
import { addressWorks } from '../addresses.js';
import { examineBot } from '../bot.js';
import { BUDGET_MS } from '../budgets.js';
import type { SurveyContext } from '../context.js';
import type { BrokenPath, Experiment } from '../experiment.js';
import { sampleConnections, tryOtherName } from '../requests.js';

async function findMtu(context: SurveyContext, address: string, connectMs: number, sourceIp: string | null) {
  const { api, pinger, seen, signal } = context;
  const waitMs = BUDGET_MS.mtuPing + 2 * connectMs;
  const { attempts: _attempts, ...mtu } = await measurePathMtu(
    pinger,
    address,
    api.config.diagnostics,
    waitMs,
    signal,
  );
  seen.mtu = { ...mtu, interface: interfaceWithAddress(sourceIp) };
}

const connected = ({ addresses, failures }: BrokenPath) =>
  addresses.some(addressWorks) ? undefined : failures.find(({ timings_ms }) => timings_ms.connect !== null);

export const LINK_EXPERIMENTS: Experiment[] = [
  {
    name: 'bot calls',
    stage: 'working',
    run: (context, { route, main }) => examineBot(context, route, main, () => {}),
  },
  {
    name: 'loss',
    stage: 'working',
    async run({ seen, signal }, { address, roundTripMs }) {
      if (address) seen.tcp = await sampleConnects(address, seen.api.port, roundTripMs, signal);
    },
  },
  {
    name: 'connections',
    stage: 'working',
    after: 'all',
    async run(context, { route, roundTripMs }) {
      context.seen.connections = await sampleConnections(context, route, roundTripMs);
    },
  },
  {
    name: 'transfers',
    stage: 'working',
    after: ['loss'],
    async run({ api, seen, signal }, { route }) {
      seen.transfers = await measureTransfers(api, route, true, signal);
    },
  },
  {
    name: 'path MTU',
    stage: 'working',
    after: ['loss'],
    isOnlyNote: ({ seen }) => !(seen.transfers && hasStalled(seen.transfers)),
    async run(context, { address, roundTripMs, main }) {
      if (address) await findMtu(context, address, roundTripMs, main?.exchange.source.ip ?? null);
    },
  },
  {
    name: 'other name',
    stage: 'broken',
    async run(context, path) {
      const { address, failure } = connected(path) ?? {};
      if (failure?.phase === 'tls' && !failure.code.startsWith('certificate'))
        await tryOtherName(context, address && !context.seen.proxy ? { resolve: pinnedTo(address) } : {});
    },
  },
  {
    name: 'path MTU',
    stage: 'broken',
    async run(context, path) {
      const hang = connected(path);
      if (hang?.address && hang.failure?.code === 'timeout' && !context.seen.proxy)
        await findMtu(context, hang.address, hang.timings_ms.connect ?? 0, null);
    },
  },
  {
    name: 'hops',
    stage: 'broken',
    applies: (_context, path) => !connected(path) && !path.addresses.some(addressWorks),
    async run({ seen, signal }, { addresses }) {
      const target = addresses
        .toSorted((a, b) => isIP(a.address) - isIP(b.address))
        .find(({ has_route }) => has_route);
      if (!target) return;
      const trace = await traceRoute(target.address, 1, { timeoutMs: BUDGET_MS.hops, signal });
      if (trace.not_measured) seen.skipped.push(`Route: ${trace.not_measured}`);
      else seen.route = trace.hops;
    },
  },
];
