import { onAbort, pause, withDeadline } from '../../base/deadline.js';
import { looksLikeToken } from '../../base/token.js';
import type { ObservedAccess } from '../../diagnosis/observed/access.js';
import type { BotApi } from '../../telegram/api.js';
import { fetchSampleFile } from '../../telegram/media.js';
import { deliveryToken, whyNoDelivery } from '../../telegram/messages.js';
import { hasOwnApiRoot } from '../../telegram/own-root.js';
import { BUDGET_MS } from '../budgets.js';
import { requestLimits } from '../context.js';
import type { Experiment } from '../experiment.js';
import { replyFact } from '../request-facts.js';

/** What the config says of the API root and the token, and what holds the token back. */
export function accountFacts(api: BotApi): Omit<ObservedAccess, 'other_name'> {
  const { config, logouts } = api;
  const own = config.telegram.bot_token;
  const tokens = [own, deliveryToken(config)];
  const held =
    tokens.find((token) => api.heldSec(token) > 0) ?? tokens.find((token) => api.holdReason(token));
  const reason = held && api.holdReason(held);
  const moved = tokens.find((token) => logouts.since(token));
  const since = moved && logouts.since(moved);
  return {
    timeouts_ms: { connect: config.timeouts_ms.connect, request: config.timeouts_ms.request },
    sends_messages: whyNoDelivery(config) === null,
    ...(hasOwnApiRoot(config) && {
      api_root: {
        path: config.resolved.api.pathPrefix,
        from_openclaw: config.resolved.openclawSource?.gaveApiRoot === true,
        token_is_well_formed: looksLikeToken(own),
      },
    }),
    ...(reason && { hold_reason: reason }),
    ...(since && { logged_out: { since_utc: since, by_second_bot: moved !== own, file: logouts.path } }),
  };
}

const account: Experiment = {
  name: 'the API root and the token',
  stage: 'start',
  async run({ api, seen, signal }) {
    // At the end, since any call may meet a hold, a worker's cycle beside the survey included.
    onAbort(signal, () => Object.assign(seen, accountFacts(api)));
  },
};

/** A worker need not wait: its next cycle asks again. */
const afterRestart: Experiment = {
  name: 'once more after a restart',
  stage: 'working',
  after: ['bot calls', 'transfers'],
  applies: ({ api, seen, worker }) =>
    !worker && api.holdReason() === 'restart' && seen.delivery?.request.status !== 429,
  async run(context, { route }) {
    const { api, seen, signal } = context;
    context.progress('Waiting as Telegram has asked');
    while (api.heldSec() > 0 && !signal.aborted) await pause(api.heldSec() * 1000, signal);
    const method = [...seen.main, ...seen.calls].find(({ status }) => status === 429)?.method ?? 'getMe';
    const reply = await api.withChannel(route, (channel) =>
      api.call(channel, method, requestLimits(context, BUDGET_MS.aside)),
    );
    if (reply && !reply.exchange.failure) seen.calls.push(replyFact(reply));
  },
};

const media: Experiment = {
  name: 'a file through the API root',
  stage: 'working',
  after: ['transfers'],
  applies: ({ api, seen }) => hasOwnApiRoot(api.config) && seen.transfers?.download.outcome === 'complete',
  async run(context, { route }) {
    context.seen.media = await withDeadline(BUDGET_MS.botCall, context.signal, (signal) =>
      fetchSampleFile(context.api, route, { signal }),
    );
  },
};

export const ACCOUNT_EXPERIMENTS: Experiment[] = [account, afterRestart, media];
