import { plural } from '../../../base/text.js';
import { isWebhookFailing } from '../../../telegram/webhook-info.js';
import { restartBot } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { ago } from '../../wording.js';

function webhookFix(message: string): string {
  if (/ssl|certificate/i.test(message))
    return "Repair the webhook's certificate: it must be valid, with its full chain";
  if (/resolve|dns/i.test(message)) return "Repair the public DNS record of the webhook's host";
  if (/wrong response/i.test(message))
    return 'Check that the reverse proxy passes the webhook path to the bot, and that the bot is running';
  return "Check that the bot is running, and that the webhook's port is open to the internet";
}

export const webhookFailing = defineCause({
  id: 'webhook_failing',
  rank: 180,
  title: 'Webhook failing',
  layer: 'bot',
  severity: 'down',
  meaning: "Telegram cannot deliver updates to the bot's webhook.",
  evidence: 'A `last_error_date` in the last 10 minutes, and a backlog.',
  fix: "Repair what Telegram's error names: the listener, its port or its certificate.",
  find(facts) {
    const { webhook } = facts.seen;
    if (!webhook || !isWebhookFailing(webhook)) return null;
    return {
      summary: "Telegram cannot deliver updates to your bot's webhook, so the fault is at your end.",
      evidence: [
        `Telegram's last error, ${ago(webhook.last_error_age_sec)}: "${webhook.last_error_message}"`,
        `${plural(webhook.pending, 'update')} waiting`,
      ],
      fix: [webhookFix(webhook.last_error_message ?? ''), restartBot(facts)],
    };
  },
});

export const WEBHOOK_CAUSES = [webhookFailing];
