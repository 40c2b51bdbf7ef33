import { pause, stopwatch } from '../base/deadline.js';
import type { ProxyServer } from '../config/proxy.js';
import type { ControlFact } from '../diagnosis/observations.js';
import { requestUrl } from '../probes/http/channel.js';
import type { Route } from '../probes/http/connection.js';
import type { Reply } from '../telegram/reply.js';
import { isWorthRetrying } from '../telegram/retry.js';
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
