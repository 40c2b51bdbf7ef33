import { formatDuration } from '../../log/text.js';
import { isWebhookFailing, neverFalls } from '../../telegram/webhook-info.js';
import { restartBot } from '../advice.js';
import type { Facts, Rule } from '../facts.js';
import type { DeliveryFact } from '../observations.js';
import { describeCall, plural } from '../wording.js';

const ago = (seconds: number | null) => `${formatDuration((seconds ?? 0) * 1000)} ago`;

export const badToken: Rule = (facts) => {
  // A 404 for another method may only mean that an old self-hosted server lacks it.
  const refused = facts.tokenCalls.find(
    ({ status, method }) =>
      status === 401 ||
      ((status === 404 || status === 421) && (method === 'getMe' || method === 'sendMessage')),
  );
  if (!refused) return null;
  const { delivery, settings, api } = facts.seen;
  const isSecondBot = refused === delivery?.request && delivery.by_second_bot;
  const place = isSecondBot
    ? 'delivery_verification.bot_token'
    : settings.openclaw
      ? `OpenClaw's ${settings.openclaw.settingsKey}.botToken`
      : "the bot's config and telegram.bot_token";
  return {
    cause: 'bad_token',
    status: isSecondBot ? 'degraded' : 'down',
    summary: `Telegram rejects your ${isSecondBot ? "second bot's" : 'bot'} token: it is wrong or was revoked.`,
    evidence: [describeCall(refused), 'The path to Telegram works'],
    fix: [
      `Send \`/mybots\` to @BotFather, copy the API token, and put it in ${place}`,
      ...(refused.status === 404 && !api.is_telegram ? ['Check the path in network.api_base_url too'] : []),
      ...(isSecondBot ? [] : [restartBot(facts)]),
    ],
  };
};

function chatFix({ seen }: Facts, { request, migrate_to_chat_id: newId }: DeliveryFact): string[] {
  const description = request.description ?? '';
  const id = seen.api.chat_id;
  const checkId = `Check that ${id} is the right telegram.personal_chat_id`;
  if (newId)
    return [
      `The group became a supergroup. Use its new id here and in the bot: \`"personal_chat_id": "${newId}"\``,
    ];
  if (/blocked/i.test(description))
    return ['Open the chat with the bot in Telegram, unblock it, and send `/start`'];
  if (/deactivated|deleted|to the bot|to bots/i.test(description))
    return ['That chat can get no messages any more; put another id in telegram.personal_chat_id'];
  if (/channel/i.test(description) || (id.startsWith('@') && !/group/i.test(description))) {
    return ['Add the bot to the channel as an administrator who may post messages', checkId];
  }
  if (/rights/i.test(description))
    return ['In the settings of the group or channel, allow the bot to send messages'];
  if (/group/i.test(description) || id.startsWith('-'))
    return ['Add the bot to the group again (in a channel, as an administrator)', checkId];
  return ['Open the chat with the bot in Telegram and send `/start`: a bot cannot write first', checkId];
}

export const chatUnreachable: Rule = (facts) => {
  const { delivery, api } = facts.seen;
  const { status, description } = delivery?.request ?? {};
  const isAboutChat =
    status === 403
      ? description !== null
      : status === 400 && /chat|peer|user|rights|channel|topic|thread/i.test(description ?? '');
  if (!delivery || !isAboutChat) return null;
  return {
    cause: 'chat_unreachable',
    summary: `The network is fine, but your ${delivery.by_second_bot ? 'second ' : ''}bot may not write to chat ${api.chat_id}.`,
    evidence: [describeCall(delivery.request)],
    fix: chatFix(facts, delivery),
  };
};

export const botNotPolling: Rule = (facts) => {
  const { backlog, bot_log: log, settings } = facts.seen;
  if (!backlog?.complete || !neverFalls(backlog.counts)) return null;
  return {
    cause: 'bot_not_polling',
    summary: 'Telegram is reachable, but your bot does not collect its messages: it has stopped or hangs.',
    evidence: [
      `${plural(backlog.counts.at(-1) ?? 0, 'update')} waiting, and the count did not fall in ${formatDuration(backlog.watched_ms)}`,
      ...(log?.stalls
        ? [
            `OpenClaw's log has "Polling stall detected" ${plural(log.stalls, 'time')}, last ${ago(log.last_stall_age_sec)}`,
          ]
        : []),
    ],
    fix: [
      restartBot(facts),
      settings.openclaw
        ? 'If it comes back, ask OpenClaw why: `openclaw channels status --probe`'
        : "If it comes back, read the bot's log",
    ],
  };
};

export const pollConflict: Rule = (facts) => {
  const { webhook, settings, conflict, bot_log: log, api } = facts.seen;
  const hasWebhook = settings.bot_mode === 'polling' && webhook?.has_url === true;
  const conflicts = log?.conflicts ?? 0;
  const refused = facts.tokenCalls.find(({ status }) => status === 409);
  if (facts.isUnreachable || !(hasWebhook || conflict || conflicts > 0 || refused)) return null;
  const root = `${api.secure ? 'https' : 'http'}://${api.host}${api.port === 443 ? '' : `:${api.port}`}`;
  const stopOther = conflict
    ? 'netdiag has stopped polling. Give it a bot of its own in delivery_verification.bot_token, or use bot_api_ack'
    : 'Stop the other copy of the bot, on this or another machine; if you cannot find it, send `/revoke` to @BotFather';
  return {
    cause: 'poll_conflict',
    // The 409 that netdiag met ended when it stopped polling.
    status: hasWebhook || conflicts > 0 || refused ? 'down' : 'degraded',
    summary: hasWebhook
      ? 'A webhook is set on your bot, so Telegram refuses its polling.'
      : "Two programs on your side poll with this bot's token, and take each other's updates.",
    evidence: [
      ...(hasWebhook ? ['getWebhookInfo shows a webhook, while bot.mode is polling'] : []),
      ...(conflict ? [`getUpdates: HTTP 409 "${conflict}"`] : []),
      ...(refused ? [describeCall(refused)] : []),
      ...(conflicts > 0
        ? [
            `OpenClaw's log has "getUpdates conflict" ${plural(conflicts, 'time')}, last ${ago(log?.last_conflict_age_sec ?? null)}`,
          ]
        : []),
    ],
    fix: [
      hasWebhook
        ? `Delete the webhook, which keeps the waiting updates: \`curl "${root}/bot$TELEGRAM_BOT_TOKEN/deleteWebhook"\``
        : stopOther,
      restartBot(facts),
    ],
  };
};

function webhookFix(message: string): string {
  if (/ssl|certificate/i.test(message))
    return "Repair the webhook's certificate: it must be valid, with its full chain";
  if (/resolve|dns/i.test(message)) return "Repair the public DNS record of the webhook's host";
  if (/wrong response/i.test(message))
    return 'Check that the reverse proxy passes the webhook path to the bot, and that the bot is running';
  return "Check that the bot is running, and that the webhook's port is open to the internet";
}

export const webhookFailing: Rule = (facts) => {
  const { webhook } = facts.seen;
  if (!webhook || !isWebhookFailing(webhook)) return null;
  return {
    cause: 'webhook_failing',
    summary: "Telegram cannot deliver updates to your bot's webhook, so the fault is at your end.",
    evidence: [
      `Telegram's last error, ${ago(webhook.last_error_age_sec)}: "${webhook.last_error_message}"`,
      `${plural(webhook.pending, 'update')} waiting`,
    ],
    fix: [webhookFix(webhook.last_error_message ?? ''), restartBot(facts)],
  };
};
