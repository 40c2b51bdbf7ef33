import { pause, stopwatch } from '../base/deadline.js';
import { isObject } from '../base/json.js';
import type { BotObserver } from '../bot/observer.js';
import type { BotHistory } from '../diagnosis/observed/bot.js';
import { readAccountSettings } from '../openclaw/account-policy.js';
import type { HttpChannel } from '../probes/http/channel.js';
import type { Route } from '../probes/http/connection.js';
import {
  deleteMessage,
  deliveryToken,
  PROBE_MESSAGE,
  readSentMessage,
  sendToChat,
  whyNoDelivery,
} from '../telegram/messages.js';
import type { Reply } from '../telegram/reply.js';
import { isWebhookFailing, neverFalls, readWebhookInfo } from '../telegram/webhook-info.js';
import { BUDGET_MS } from './budgets.js';
import { requestLimits, type SurveyContext } from './context.js';
import { deliveryFact, replyFact } from './request-facts.js';

/** What a running worker has seen of the bot over time. */
export interface BotKnowledge {
  observer?: BotObserver;
  history?: BotHistory;
  /** The backlog has not fallen for `bot.grace_sec`. */
  backlogStuck: boolean;
  /** The survey, which asks far more often than the cycles do, saw it fall. */
  onBacklogFell?(): void;
}

/** A bot that always has a message in hand shows the fall only for a moment. */
const BACKLOG_STEP_MS = 250;
const LAST_COUNT_MS = 1000;
/** An update on its way to a working webhook is gone by then. */
const IN_FLIGHT_MS = 2000;

/** A call that fails fast or answers slowly is made once more, and the second stands. */
async function callTwiceIfInDoubt(
  context: SurveyContext,
  channel: HttpChannel,
  method: string,
  timeoutMs: number = BUDGET_MS.botCall,
): Promise<Reply | null> {
  const call = () => context.api.call(channel, method, requestLimits(context, timeoutMs));
  const first = await call();
  const isSlow = (first?.exchange.timings.first_byte ?? 0) > context.seen.settings.latency_threshold_ms;
  const failedFast = first?.outcome === 'failed' && first.exchange.failure?.code !== 'timeout';
  const second = failedFast || isSlow ? await call() : null;
  const reply = second && !context.signal.aborted ? second : first;
  if (reply) context.seen.calls.push(replyFact(reply));
  return reply;
}

/** On a busy machine the survey's time would end just before a failing core's answer comes. */
async function askCore(context: SurveyContext, channel: HttpChannel): Promise<void> {
  const overtime = setTimeout(context.allowSlowLink, Math.max(0, context.remainingMs() - 200));
  await callTwiceIfInDoubt(context, channel, 'getMyCommands', BUDGET_MS.coreCall).finally(() =>
    clearTimeout(overtime),
  );
}

async function deliverOnce(context: SurveyContext, channel: HttpChannel): Promise<void> {
  const { api, seen } = context;
  const obstacle = whyNoDelivery(api.config);
  const limits = requestLimits(context, BUDGET_MS.botCall);
  const reply = obstacle ? null : await sendToChat(api, channel, PROBE_MESSAGE, limits);
  if (!reply) {
    seen.skipped.push(
      `Message delivery: ${obstacle ?? api.whyHeld(deliveryToken(api.config)) ?? 'the token is rate limited'}`,
    );
    return;
  }
  seen.delivery = deliveryFact(reply, api.config.delivery_verification.bot_token !== '');
  const sent = readSentMessage(api.config, reply);
  if (sent) await deleteMessage(api, channel, sent.messageId, limits);
}

/** A live bot's count includes what it is handling just now, so only one that never falls says anything. */
async function watchBacklog(
  context: SurveyContext,
  channel: HttpChannel,
  forMs: number,
  elapsed: () => number,
): Promise<void> {
  const { api, seen, signal } = context;
  const backlog = { counts: [seen.webhook?.pending ?? 0], watched_ms: 0, complete: false };
  seen.backlog = backlog;
  // Cut short, it would leave a stopped bot looking well.
  if (context.remainingMs() < forMs - elapsed() + LAST_COUNT_MS) context.allowSlowLink();
  while (neverFalls(backlog.counts) && !backlog.complete) {
    await pause(BACKLOG_STEP_MS, signal);
    const info = readWebhookInfo(
      await api.call(channel, 'getWebhookInfo', requestLimits(context, BUDGET_MS.botCall)),
    );
    if (!info) return;
    backlog.counts.push(info.pending);
    backlog.watched_ms = elapsed();
    backlog.complete = backlog.watched_ms >= forMs;
  }
  if (!neverFalls(backlog.counts)) context.worker?.onBacklogFell?.();
}

/** Asks Telegram about the bot. It never calls `getUpdates`. */
export function examineBot(context: SurveyContext, route: Partial<Route>, main: Reply | null): Promise<void> {
  const { api, seen, worker } = context;
  return api.withChannel(route, async (channel) => {
    const identity = main?.method ? main : await callTwiceIfInDoubt(context, channel, 'getMe');
    if (identity?.outcome === 'ok') {
      const me = isObject(identity.result) ? identity.result : {};
      seen.group_privacy = me.can_read_all_group_messages === false && me.can_join_groups !== false;
      await askCore(context, channel);
      if (api.config.resolved.api.pathPrefix) seen.has_api_path = true;
      const ownUrl = seen.settings.bot_mode === 'webhook' ? readAccountSettings(api.config)?.webhookUrl : '';
      seen.webhook = readWebhookInfo(await callTwiceIfInDoubt(context, channel, 'getWebhookInfo'), ownUrl);
    }
    const mayDeliver = identity ? identity.outcome === 'ok' : api.whyHeld() === null;
    const sinceCounted = stopwatch();
    if (!worker && mayDeliver) await deliverOnce(context, channel);
    await examineBacklog(context, channel, sinceCounted);
  });
}

/** Watches the updates that `seen.webhook` shows waiting, where that can change the verdict. */
export async function examineBacklog(
  context: SurveyContext,
  channel: HttpChannel,
  elapsed = stopwatch(),
): Promise<void> {
  const { webhook, settings, bot_process: sighting } = context.seen;
  // A process that is gone or frozen explains the backlog already.
  if (!webhook?.pending || ['gone', 'frozen'].includes(sighting?.state ?? '')) return;
  if (isWebhookFailing(webhook)) await watchBacklog(context, channel, IN_FLIGHT_MS, elapsed);
  else if (settings.bot_mode === 'polling' && !webhook.has_url && (context.worker?.backlogStuck ?? true))
    await watchBacklog(context, channel, BUDGET_MS.backlogWatch, elapsed);
}
