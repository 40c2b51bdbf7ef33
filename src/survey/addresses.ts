import { pause, waitFor, withDeadline } from '../base/deadline.js';
import type { AddressFact, RequestFact } from '../diagnosis/observations.js';
import { hasRouteTo } from '../probes/host/facts.js';
import { pinnedTo } from '../probes/http/connection.js';
import type { BotApi } from '../telegram/api.js';
import { BUDGET_MS } from './budgets.js';
import type { ProbedAddress } from './experiment.js';
import { replyFact } from './request-facts.js';

const HEDGED_ATTEMPTS = 2;
/** Where only some connections are reset, an address must fail this often to count as failing. */
const ATTEMPTS_AFTER_RESETS = 6;

/** More would use up the survey's connections; Telegram has two. */
export const MAX_ADDRESSES = 6;

export const isCut = ({ failure }: Pick<RequestFact, 'failure'>): boolean =>
  ['reset', 'refused', 'closed'].includes(failure?.code ?? '');

/** Tries one address through TLS and HTTP, without the token and without the proxy. */
export async function probeAddress(
  api: BotApi,
  address: string,
  parent: AbortSignal,
): Promise<ProbedAddress> {
  const hasRoute = await hasRouteTo(address);
  const timeoutMs = Math.min(api.config.timeouts_ms.request, BUDGET_MS.address);
  const attempts: RequestFact[] = [];
  const settled = new AbortController();
  const stop = () => settled.abort();
  parent.addEventListener('abort', stop);
  if (parent.aborted) stop();

  await withDeadline(timeoutMs, settled.signal, async (signal) => {
    const attempt = async (isFirst: boolean) => {
      const route = { proxy: null, resolve: pinnedTo(address) };
      const fact = replyFact(
        await api.withChannel(route, (channel) => api.knock(channel, { signal, timeoutMs })),
      );
      // A later one that never got its turn says nothing, and must not end the first.
      if (!isFirst && fact.failure?.phase === 'dns') return fact;
      if (settled.signal.aborted && attempts.length > 0) return fact;
      attempts.push(fact);
      if (!fact.failure || !(isCut(fact) || fact.failure.code === 'timeout')) stop();
      return fact;
    };
    const pending: Promise<unknown>[] = [];
    for (
      let hung = 0;
      pending.length < ATTEMPTS_AFTER_RESETS &&
      hung < HEDGED_ATTEMPTS &&
      (!signal.aborted || pending.length === 0);
    ) {
      const running = attempt(pending.length === 0);
      pending.push(running);
      if (await waitFor(running, BUDGET_MS.hedge, signal)) await pause(10, signal);
      else hung += 1;
    }
    await Promise.all(pending);
  });
  parent.removeEventListener('abort', stop);
  // Six alike say no more than three.
  return { address, has_route: hasRoute, attempts: attempts.slice(-3) };
}

export function addressWorks({ attempts }: Pick<AddressFact, 'attempts'>): boolean {
  return attempts.some(({ failure }) => failure === null);
}

/** Probes each address once, however many resolvers name it. */
export class AddressBook {
  private readonly entries = new Map<
    string,
    { sources: string[]; result: ReturnType<typeof probeAddress> }
  >();

  constructor(
    private readonly api: BotApi,
    private readonly signal: AbortSignal,
  ) {}

  probe(addresses: string[], source: string): ReturnType<typeof probeAddress>[] {
    return addresses.slice(0, MAX_ADDRESSES).map((address) => {
      const entry = this.entries.get(address) ?? {
        sources: [],
        result: probeAddress(this.api, address, this.signal),
      };
      this.entries.set(address, entry);
      if (!entry.sources.includes(source)) entry.sources.push(source);
      return entry.result;
    });
  }

  all(): Promise<AddressFact[]> {
    return Promise.all(
      [...this.entries.values()].map(async ({ sources, result }) => ({ ...(await result), sources })),
    );
  }
}
