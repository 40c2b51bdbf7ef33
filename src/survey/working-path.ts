import { gate, waitFor } from '../base/deadline.js';
import type { RequestFact } from '../diagnosis/observations.js';
import { interfaceWithAddress } from '../probes/host/facts.js';
import { pinnedTo } from '../probes/http/connection.js';
import { sampleConnects } from '../probes/http/tcp-samples.js';
import { measurePathMtu } from '../probes/icmp/mtu.js';
import type { Reply } from '../telegram/reply.js';
import { hasStalled, measureTransfers } from '../telegram/transfers.js';
import { examineBot } from './bot.js';
import type { SurveyContext } from './context.js';
import { sampleConnections } from './requests.js';

/** How long the small samples wait for Telegram's answers before the bulk transfers start. */
const BOT_GRACE_MS = 2500;

export async function findMtu(
  context: SurveyContext,
  address: string,
  connectMs: number,
  sourceIp: string | null,
): Promise<void> {
  const { api, pinger, seen, signal } = context;
  const waitMs = 250 + 2 * connectMs;
  const { attempts: _attempts, ...mtu } = await measurePathMtu(
    pinger,
    address,
    api.config.diagnostics,
    waitMs,
    signal,
  );
  seen.mtu = { ...mtu, interface: interfaceWithAddress(sourceIp) };
}

/**
 * The finer tests, over a path that answered. The small samples go first and the bulk transfers last:
 * on a throttled link, anything large fills the queue and reads as loss.
 */
export async function examineWorkingPath(
  context: SurveyContext,
  answered: RequestFact,
  main: Reply | null,
): Promise<{ leftover: Promise<void> }> {
  const { api, seen, signal } = context;
  const address = seen.proxy ? null : answered.address;
  const route = address ? { resolve: pinnedTo(address) } : {};
  const connectMs = Math.min(answered.timings_ms.connect ?? 0, answered.timings_ms.first_byte ?? Infinity);

  context.progress('Sampling connections and asking Telegram about the bot');
  if (address) seen.tcp = await sampleConnects(address, seen.api.port, connectMs, signal);
  const asked = gate();
  const bot = examineBot(context, route, main, asked.open);
  seen.connections = await sampleConnections(context, route, seen.tcp?.fastest_ms ?? connectMs);
  await waitFor(asked.opened, BOT_GRACE_MS, signal);

  const sourceIp = main?.exchange.source.ip ?? null;
  const mtu = address
    ? findMtu(context, address, seen.tcp?.median_ms ?? connectMs, sourceIp)
    : Promise.resolve();
  const identity = main?.method ? seen.main.at(-1) : seen.calls.find(({ method }) => method === 'getMe');
  const { failure, status } = identity ?? answered;
  if (failure === null && (status ?? 0) < (identity ? 400 : 500)) {
    context.progress('Testing large transfers');
    const core = seen.calls.find(({ method }) => method === 'getMyCommands');
    const isCoreQuick =
      !identity || (core?.failure === null && (core.timings_ms.first_byte ?? 0) < 2000 + connectMs);
    seen.transfers = await measureTransfers(api, route, isCoreQuick, signal);
  }
  // Where transfers work, the MTU is only a note.
  if (seen.transfers && hasStalled(seen.transfers)) await mtu;
  if (seen.backlog) context.progress('Watching whether the bot collects its updates');
  await bot;
  return { leftover: mtu };
}
