import { originOf } from '../base/addresses.js';
import type { ProxyServer } from '../config/proxy.js';
import type { Failure } from '../probes/failure.js';
import { HttpChannel } from '../probes/http/channel.js';
import type { Network } from '../probes/network.js';

/** One entry of `bot.depends_on`. */
export interface DependencyFact {
  /** Without the path, which may hold a key. */
  origin: string;
  status: number | null;
  /** Null once it has given a status, whatever became of the body. */
  failure: Failure | null;
}

interface Limits {
  timeoutMs: number;
  signal: AbortSignal;
}

const LOOPBACK = /^(localhost|127\.[\d.]+|::1)$/;

export const dependencyWorks = ({ status }: DependencyFact): boolean => status !== null && status < 500;

async function ask(
  network: Network,
  url: URL,
  proxy: ProxyServer | null,
  limits: Limits,
): Promise<DependencyFact> {
  const channel = new HttpChannel(network, { origin: originOf(url), proxy });
  try {
    // Neither the URL's login nor its query is sent.
    const { status, failure } = await channel.request(
      { method: 'GET', path: url.pathname },
      { ...limits, maxBytes: 1 },
    );
    return { origin: url.origin, status, failure: status === null ? failure : null };
  } finally {
    channel.close();
  }
}

/** A bot need not use its proxy for anything but Telegram, so an answer by either way counts. */
async function probe(network: Network, url: URL, limits: Limits): Promise<DependencyFact> {
  const direct = ask(network, url, null, limits);
  if (!network.proxy || LOOPBACK.test(originOf(url).host)) return direct;
  const ways = [direct, ask(network, url, network.proxy, limits)];
  const working = ways.map(async (way) => (dependencyWorks(await way) ? way : Promise.reject()));
  return Promise.any(working).catch(() => direct);
}

export function probeDependencies(
  network: Network,
  urls: string[],
  limits: Limits,
): Promise<DependencyFact[]> {
  return Promise.all(urls.map((url) => probe(network, new URL(url), limits)));
}
