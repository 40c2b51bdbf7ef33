import { restartBot } from '../../advice.js';
import { defineCause } from '../../cause.js';
import type { Facts } from '../../facts.js';
import type { DeliveryFact } from '../../observations.js';
import { describeCall } from '../../wording.js';

export const badToken = defineCause({
  id: 'bad_token',
  rank: 140,
  title: 'Token rejected',
  layer: 'bot',
  severity: 'down',
  meaning: 'The bot token is wrong or was revoked.',
  evidence: "401, or 404 for the token's path.",
  fix: 'Copy the current token from @BotFather.',
  find(facts) {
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
      status: isSecondBot ? 'degraded' : 'down',
      summary: `Telegram rejects your ${isSecondBot ? "second bot's" : 'bot'} token: it is wrong or was revoked.`,
      evidence: [describeCall(refused), 'The path to Telegram works'],
      fix: [
        `Send \`/mybots\` to @BotFather, copy the API token, and put it in ${place}`,
        ...(refused.status === 404 && !api.is_telegram ? ['Check the path in network.api_base_url too'] : []),
        ...(isSecondBot ? [] : [restartBot(facts)]),
      ],
    };
  },
});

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

export const chatUnreachable = defineCause({
  id: 'chat_unreachable',
  rank: 170,
  title: 'Chat unreachable',
  layer: 'bot',
  severity: 'down',
  meaning: 'The bot may not write to the configured chat.',
  evidence: '`sendMessage` gets a 400 or 403 about the chat.',
  fix: 'Private chat: send /start or unblock. Group: add the bot again, or use the new id. Channel: make it an administrator.',
  find(facts) {
    const { delivery, api } = facts.seen;
    const { status, description } = delivery?.request ?? {};
    const isAboutChat =
      status === 403
        ? description !== null
        : status === 400 && /chat|peer|user|rights|channel|topic|thread/i.test(description ?? '');
    if (!delivery || !isAboutChat) return null;
    return {
      summary: `The network is fine, but your ${delivery.by_second_bot ? 'second ' : ''}bot may not write to chat ${api.chat_id}.`,
      evidence: [describeCall(delivery.request)],
      fix: chatFix(facts, delivery),
    };
  },
});

export const ACCOUNT_CAUSES = [badToken, chatUnreachable];
