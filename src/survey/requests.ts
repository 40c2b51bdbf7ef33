import { pause, stopwatch } from '../base/deadline.js';
import type { ProxyServer } from '../config/proxy.js';
import type { ConnectionSamples, ControlFact } from '../diagnosis/observations.js';
import { requestUrl } from '../probes/http/channel.js';
import type { Route } from '../probes/http/connection.js';
import type { Reply } from '../telegram/reply.js';
import { isWorthRetrying } from '../telegram/retry.js';
import { isCut } from './addresses.js';
import { BUDGET_MS } from './budgets.js';
import { requestLimits, type SurveyContext } from './context.js';
import { exchangeFact, replyFact } from './request-facts.js';

const MAIN_ATTEMPTS = 4;

/** The request as the bot would make it. A failure or a slow answer is tried again, so that a blip is no verdict. */
export async function requestAsTheBot(context: SurveyContext, route: Partial<Route>): Promise<Reply> {
  const { api, seen, signal } = context;
  const elapsed = stopwatch();
  for (let attempt = 1; ; attempt++) {
    const reply = await api.withChannel(route, (channel) => api.probe(channel, requestLimits(context)));
    if (attempt === 1 || !signal.aborted) seen.main.push(replyFact(reply));
    const isSlow =
      (reply.exchange.timings.first_byte ?? 0) > seen.settings.latency_threshold_ms && attempt === 1;
    const isDoubtful = isSlow || (isWorthRetrying(reply) && reply.exchange.failure?.phase !== 'dns');
    if (!isDoubtful || attempt === MAIN_ATTEMPTS || elapsed() > BUDGET_MS.mainRetries || signal.aborted)
      return reply;
    await pause(100, signal);
  }
}

/** If an outage ended while the controls were asked, they work and Telegram did not, which looks like a block. */
export async function lookOnceMore(
  context: SurveyContext,
  route: Partial<Route>,
  main: Promise<Reply>,
): Promise<void> {
  const { api, seen } = context;
  const reply = await api.withChannel(route, (channel) =>
    api.probe(channel, requestLimits(context, BUDGET_MS.lastLook)),
  );
  // The last attempt stands, so this one waits for any that still hangs.
  await main;
  if (!reply.exchange.failure) seen.main.push(replyFact(reply));
}

/** Its headers are the answer; a control may be a whole web page. */
const CONTROL_MAX_BYTES = 4096;

export function requestControls(context: SurveyContext, proxy: ProxyServer | null): Promise<ControlFact>[] {
  const { network, config } = context.api;
  return config.network.control_urls.map(async (url) => {
    const limits = { ...requestLimits(context, BUDGET_MS.control), maxBytes: CONTROL_MAX_BYTES };
    const request = exchangeFact(await requestUrl(network, url, { method: 'GET' }, limits, proxy));
    return {
      host: new URL(url).host,
      request: request.status === null ? request : { ...request, failure: null },
    };
  });
}

/** Any name but Telegram's will do. It goes only into the handshake, and is never looked up. */
const OTHER_NAME = 'example.com';

export async function tryOtherName(context: SurveyContext, route: Partial<Route>): Promise<void> {
  const { api, seen } = context;
  const limits = requestLimits(context, BUDGET_MS.afterFailure);
  const reply = await api.withChannel({ ...route, serverName: OTHER_NAME }, (channel) =>
    api.knock(channel, limits),
  );
  seen.other_name = replyFact(reply);
}

const SAMPLES = 14;
/** One reset may be chance, so it earns this many samples. */
const SAMPLES_AFTER_A_RESET = 36;
const SAMPLE_LANES = 3;
const SAMPLING_MS = 1200;
const NARROW_LINK_MS = 200;

export async function sampleConnections(
  context: SurveyContext,
  route: Partial<Route>,
  connectMs: number,
): Promise<ConnectionSamples> {
  const { api, seen, signal } = context;
  const samples: ConnectionSamples = {
    worked: 0,
    reset: 0,
    fastest_round_trip_ms: null,
    fastest_tls_ms: null,
  };
  const least = (a: number | null, b: number | null) =>
    a === null || b === null ? (a ?? b) : Math.min(a, b);
  const elapsed = stopwatch();
  const sawReset = () => samples.reset > 0 || seen.main.some(isCut);
  const wanted = () => (sawReset() && samples.reset < 3 ? SAMPLES_AFTER_A_RESET : SAMPLES);
  let started = 1;
  const sample = async () => {
    const fact = replyFact(
      await api.withChannel(route, (channel) => api.knock(channel, requestLimits(context, 2000))),
    );
    if (isCut(fact)) samples.reset += 1;
    samples.fastest_tls_ms = least(samples.fastest_tls_ms, fact.timings_ms.tls);
    if (fact.failure) return;
    samples.worked += 1;
    samples.fastest_round_trip_ms = least(samples.fastest_round_trip_ms, fact.round_trip_ms);
  };
  const lane = async () => {
    while (started++ < wanted() && elapsed() < SAMPLING_MS * (sawReset() ? 2 : 1) && !signal.aborted)
      await sample();
  };
  await sample();
  // A handshake far slower than its round trips is short of bandwidth, and more at once would clog the link.
  const isNarrow = elapsed() > 5 * connectMs + NARROW_LINK_MS;
  await Promise.all(Array.from({ length: isNarrow ? 1 : SAMPLE_LANES }, lane));
  return samples;
}
