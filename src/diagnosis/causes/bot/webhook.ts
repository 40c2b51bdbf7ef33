import { plural } from '../../../base/text.js';
import {
  filtersMessages,
  isWebhookFailing,
  lacksWebhook,
  neverFalls,
  type WebhookInfo,
} from '../../../telegram/webhook-info.js';
import { defineCause, type Finding } from '../../cause.js';
import type { Facts } from '../../facts.js';
import { ago } from '../../wording.js';
import { afterGrace } from './patience.js';
import { restartSteps } from './restart.js';

function webhookFix(
  facts: Facts,
  { last_error_message: error, has_custom_certificate }: WebhookInfo,
): Finding['fix'] {
  const message = error ?? '';
  const { proxy, settings } = facts.seen;
  const poll = settings.openclaw
    ? `remove ${settings.openclaw.settingsKey}.webhookUrl`
    : 'switch the bot to polling';
  if (/\b40[13]\b/.test(message))
    return [
      "Give setWebhook the same secret token that the bot's listener expects",
      "If a firewall, login or bot filter stands in front of it, let Telegram's addresses through: 149.154.160.0/20 and 91.108.4.0/22",
    ];
  if (/ssl|certificate/i.test(message))
    return [
      has_custom_certificate
        ? 'Upload the certificate that the listener uses today with setWebhook: Telegram holds another, or it has expired'
        : `If the listener's certificate is self-signed, upload it with setWebhook${settings.openclaw ? ` (${settings.openclaw.settingsKey}.webhookCertPath)` : ''}: Telegram has none`,
      'Otherwise it must be valid, for that name, and sent with its full chain',
    ];
  if (/resolve|dns/i.test(message)) return ["Repair the public DNS record of the webhook's host"];
  if (/\b(404|405|30\d)\b/.test(message))
    return ["Make the webhook's URL the very path that the bot serves: Telegram follows no redirect"];
  if (/wrong response/i.test(message))
    return [
      "Check that the reverse proxy passes the webhook's path to the bot's port",
      ...restartSteps(facts),
    ];
  if (/read timeout/i.test(message))
    return ['Make the bot answer the webhook at once, and do slow work afterwards'];
  if (/timed? ?out|unreachable|no route/i.test(message))
    return proxy
      ? [
          `Where Telegram is blocked, it cannot call in either, and a proxy carries only your own calls. Poll through the proxy: ${poll}`,
        ]
      : [
          "Open the webhook's port to the internet, in the firewall and the router",
          `If Telegram is blocked where the bot runs, poll through a proxy instead: ${poll}`,
        ];
  return [
    "Check that the bot, or the reverse proxy before it, listens on the webhook's port",
    ...restartSteps(facts),
  ];
}

const isFailing = ({ seen: { webhook, backlog } }: Facts) =>
  webhook !== null && isWebhookFailing(webhook) && neverFalls(backlog?.counts ?? []);

export const webhookFailing = defineCause({
  id: 'webhook_failing',
  rank: 180,
  title: 'Webhook failing',
  layer: 'bot',
  severity: 'down',
  meaning: "Telegram cannot deliver updates to the bot's webhook.",
  evidence: 'A `last_error_date` in the last 2 minutes, and a backlog that does not fall.',
  fix: "Repair what Telegram's error names: the listener, its port, its secret or its certificate.",
  find(facts) {
    const { webhook, bot_process: sighting } = facts.seen;
    // A frozen process is the cause, and has its own verdict.
    if (!webhook || !isFailing(facts) || sighting?.state === 'frozen') return null;
    return afterGrace(facts, {
      lapse: 'webhook',
      summary: "Telegram cannot deliver updates to your bot's webhook, so the fault is at your end.",
      evidence: [
        `Telegram's last error, ${ago(webhook.last_error_age_sec)}: "${webhook.last_error_message}"`,
        `${plural(webhook.pending, 'update')} waiting`,
      ],
      fix: webhookFix(facts, webhook),
    });
  },
  isMeasured: (facts) => facts.seen.webhook !== null && !isFailing(facts),
});

const isMissing = ({ seen: { webhook, settings } }: Facts) =>
  settings.bot_mode === 'webhook' && webhook !== null && lacksWebhook(webhook);

export const webhookMissing = defineCause({
  id: 'webhook_missing',
  rank: 175,
  title: 'Webhook missing',
  layer: 'bot',
  severity: 'down',
  hides: ['webhook_failing'],
  meaning: "The bot waits for a webhook's calls, and Telegram sends them elsewhere or nowhere.",
  evidence: "`bot.mode` is webhook, and Telegram has no URL, or another than OpenClaw's `webhookUrl`.",
  fix: 'Restart the bot, so that it sets its webhook, and stop whatever changed it.',
  find(facts) {
    const { webhook, settings } = facts.seen;
    if (!webhook || !isMissing(facts)) return null;
    return afterGrace(facts, {
      lapse: 'webhook',
      summary: webhook.has_url
        ? "Telegram sends your bot's updates to another URL than OpenClaw's."
        : 'Your bot waits for a webhook, but Telegram has none for it, so no update is delivered.',
      evidence: [
        webhook.has_url
          ? "getWebhookInfo shows a URL that is not OpenClaw's webhookUrl"
          : 'getWebhookInfo shows no URL, while bot.mode is webhook',
        `${plural(webhook.pending, 'update')} waiting`,
      ],
      fix: [
        'Stop any other copy of the bot: one that polls deletes the webhook as it starts, and one with a webhook replaces it',
        ...restartSteps(facts),
        ...(settings.openclaw
          ? []
          : [
              'If the bot does not set its webhook as it starts, call setWebhook. If it polls, set bot.mode to polling',
            ]),
      ],
    });
  },
  isMeasured: (facts) => facts.seen.webhook !== null && !isMissing(facts),
});

export const updatesFiltered = defineCause({
  id: 'updates_filtered',
  rank: 185,
  title: 'Messages filtered out',
  layer: 'bot',
  severity: 'down',
  meaning: "Telegram drops the bot's messages, because the bot is subscribed only to other kinds of update.",
  evidence: '`allowed_updates` lacks `message`, and `bot.mode` is not none.',
  fix: 'Make the bot pass `allowed_updates` with `message` in it.',
  find(facts) {
    const { webhook, settings } = facts.seen;
    if (!webhook || settings.bot_mode === 'none' || !filtersMessages(webhook)) return null;
    return {
      summary:
        'Telegram drops every message to your bot: the last program to use the token asked only for other kinds of update.',
      evidence: [`allowed_updates is ${webhook.allowed_updates?.join(', ')}`],
      fix: [
        settings.openclaw
          ? 'Stop the other program that uses this token. OpenClaw sets the list again as it starts'
          : `Make the bot pass allowed_updates to ${webhook.has_url ? 'setWebhook' : 'getUpdates'}, with "message" in it or empty. Leaving it out keeps the old list`,
        ...restartSteps(facts),
      ],
    };
  },
  isMeasured: ({ seen }) => seen.webhook !== null,
});
