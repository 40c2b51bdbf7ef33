import { pause, stopwatch } from '../base/deadline.js';
import type { HttpChannel } from '../probes/http/channel.js';
import type { Route } from '../probes/http/connection.js';
import {
  deleteMessage,
  PROBE_MESSAGE,
  readSentMessage,
  sendToChat,
  whyNoDelivery,
} from '../telegram/messages.js';
import type { Reply } from '../telegram/reply.js';
import { neverFalls, readWebhookInfo } from '../telegram/webhook-info.js';
import { requestLimits, type SurveyContext } from './context.js';
import { deliveryFact, replyFact } from './request-facts.js';

/** What a running worker has seen of the bot over time. */
export interface BotKnowledge {
  /** The backlog did not fall over two cycles. */
  backlogStuck: boolean;
}

const BACKLOG_WATCH_MS = 5000;
const BACKLOG_STEP_MS = 500;
const CALL_TIMEOUT_MS = 5000;

/** A call that fails fast or answers slowly is made once more, and the second stands. */
async function callTwiceIfInDoubt(
  context: SurveyContext,
  channel: HttpChannel,
  method: string,
): Promise<Reply | null> {
  const call = () => context.api.call(channel, method, requestLimits(context, CALL_TIMEOUT_MS));
  const first = await call();
  const isSlow = (first?.exchange.timings.first_byte ?? 0) > context.seen.settings.latency_threshold_ms;
  const second = first?.outcome === 'failed' || isSlow ? await call() : null;
  const reply = second && !context.signal.aborted ? second : first;
  if (reply) context.seen.calls.push(replyFact(reply));
  return reply;
}

async function deliverOnce(context: SurveyContext, channel: HttpChannel): Promise<void> {
  const { api, seen } = context;
  const obstacle = whyNoDelivery(api.config);
  const limits = requestLimits(context, CALL_TIMEOUT_MS);
  const reply = obstacle ? null : await sendToChat(api, channel, PROBE_MESSAGE, limits);
  if (!reply) {
    seen.skipped.push(`Message delivery: ${obstacle ?? 'the token is rate limited'}`);
    return;
  }
  seen.delivery = deliveryFact(reply, api.config.delivery_verification.bot_token !== '');
  const sent = readSentMessage(api.config, reply);
  if (sent) await deleteMessage(api, channel, sent.messageId, limits);
}

/** A live bot's count includes what it is handling just now, so only one that never falls says anything. */
async function watchBacklog(context: SurveyContext, channel: HttpChannel, firstCount: number): Promise<void> {
  const { api, seen, signal } = context;
  const backlog = { counts: [firstCount], watched_ms: 0, complete: false };
  seen.backlog = backlog;
  const elapsed = stopwatch();
  while (neverFalls(backlog.counts) && !backlog.complete) {
    await pause(BACKLOG_STEP_MS, signal);
    const info = readWebhookInfo(
      await api.call(channel, 'getWebhookInfo', requestLimits(context, CALL_TIMEOUT_MS)),
    );
    if (!info) return;
    backlog.counts.push(info.pending);
    backlog.watched_ms = elapsed();
    backlog.complete = backlog.watched_ms >= BACKLOG_WATCH_MS;
  }
}

/**
 * Asks Telegram about the bot. `onAsked` is called once only the slow watch on the backlog remains.
 * It never calls `getUpdates`.
 */
export function examineBot(
  context: SurveyContext,
  route: Partial<Route>,
  main: Reply | null,
  onAsked: () => void,
): Promise<void> {
  const { api, seen, worker } = context;
  return api.withChannel(route, async (channel) => {
    const identity = main?.method ? main : await callTwiceIfInDoubt(context, channel, 'getMe');
    if (identity?.outcome === 'ok') {
      await callTwiceIfInDoubt(context, channel, 'getMyCommands');
      seen.webhook = readWebhookInfo(await callTwiceIfInDoubt(context, channel, 'getWebhookInfo'));
    }
    const mayDeliver = identity ? identity.outcome === 'ok' : api.heldSec() === 0;
    if (!worker && mayDeliver) await deliverOnce(context, channel);
    onAsked();

    const { webhook } = seen;
    const isPolled = seen.settings.bot_mode === 'polling' && webhook?.has_url === false;
    if (isPolled && webhook.pending > 0 && (worker?.backlogStuck ?? true))
      await watchBacklog(context, channel, webhook.pending);
  });
}
