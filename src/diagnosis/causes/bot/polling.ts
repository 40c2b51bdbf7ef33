import { plural } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import { neverFalls } from '../../../telegram/webhook-info.js';
import { restartBot } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { ago, describeCall } from '../../wording.js';

export const botNotPolling = defineCause({
  id: 'bot_not_polling',
  rank: 310,
  title: 'Bot not polling',
  layer: 'bot',
  severity: 'down',
  meaning: 'Telegram is reachable, and the bot does not collect its updates.',
  evidence:
    '`bot.mode` is polling, and `pending_update_count` is above 0 and never falls (5 s in `check`, two cycles in the worker).',
  fix: 'Restart the bot, and read its log.',
  find(facts) {
    const { backlog, bot_log: log, settings } = facts.seen;
    if (!backlog?.complete || !neverFalls(backlog.counts)) return null;
    return {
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
  },
});

export const pollConflict = defineCause({
  id: 'poll_conflict',
  rank: 160,
  title: 'Polling conflict',
  layer: 'bot',
  severity: 'down',
  hides: ['bot_not_polling', 'webhook_failing'],
  meaning: "A webhook or a second program takes this bot's updates.",
  evidence:
    "A webhook is set while `bot.mode` is polling, or a 409 was seen, by netdiag or in OpenClaw's log.",
  fix: 'Delete the webhook, or stop the second program.',
  find(facts) {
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
  },
});

export const POLLING_CAUSES = [pollConflict, botNotPolling];
