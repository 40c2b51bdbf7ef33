import { saysLoggedOut } from '../../../telegram/logouts.js';
import { defineCause } from '../../cause.js';
import { answered, type Facts } from '../../facts.js';
import type { DeliveryFact } from '../../observations.js';
import { describeCall } from '../../wording.js';
import { restartSteps } from '../bot/restart.js';

/** With no token, the request without one is all that there is to try. */
export const isTokenTried = ({ seen, main, tokenCalls }: Facts): boolean =>
  seen.api.has_token ? tokenCalls.some((call) => answered(call) && call.status === 200) : answered(main);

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
        `Send /mybots to @BotFather, copy the API token, and put it in ${place}`,
        ...((refused.status === 404 && !api.is_telegram) || facts.seen.api_root?.path
          ? ['Check the path of the API root too']
          : []),
        ...(isSecondBot ? [] : restartSteps(facts)),
      ],
    };
  },
  isMeasured: isTokenTried,
});

function chatFix({ seen }: Facts, { request, migrate_to_chat_id: newId }: DeliveryFact): string[] {
  const description = request.description ?? '';
  const id = seen.api.chat_id;
  const checkId = `Check that ${id} is the right telegram.personal_chat_id`;
  if (newId)
    return [
      `The group became a supergroup. Use its new id here and in the bot: "personal_chat_id": "${newId}"`,
    ];
  if (/blocked/i.test(description))
    return ['Open the chat with the bot in Telegram, unblock it, and send /start'];
  if (/deactivated|deleted|to the bot|to bots/i.test(description))
    return ['That chat can get no messages any more; put another id in telegram.personal_chat_id'];
  if (id.startsWith('@') && /not found/i.test(description)) {
    return [
      `A bot cannot write to a person by @name. If ${id} is one, put their number in telegram.personal_chat_id: @userinfobot tells it, and so does OpenClaw's pairing message`,
      `If ${id} is a public channel or group, check its spelling, and add the bot as an administrator who may post messages`,
    ];
  }
  if (/channel/i.test(description) || (id.startsWith('@') && !/group/i.test(description))) {
    return ['Add the bot to the channel as an administrator who may post messages', checkId];
  }
  if (/rights/i.test(description))
    return ['In the settings of the group or channel, allow the bot to send messages'];
  if (/group/i.test(description) || id.startsWith('-'))
    return ['Add the bot to the group again (in a channel, as an administrator)', checkId];
  return ['Open the chat with the bot in Telegram and send /start: a bot cannot write first', checkId];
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
    // A worker remembers the last refusal, which says nothing of a path that has failed since.
    if (!delivery || !isAboutChat || facts.isUnreachable) return null;
    return {
      summary: `The network is fine, but your ${delivery.by_second_bot ? 'second ' : ''}bot may not write to chat ${api.chat_id}.`,
      evidence: [describeCall(delivery.request)],
      fix: chatFix(facts, delivery),
    };
  },
  isMeasured: ({ seen }) => seen.sends_messages === false || seen.delivery?.request.status === 200,
});

export const loggedOut = defineCause({
  id: 'logged_out',
  rank: 138,
  title: 'Logged out',
  layer: 'bot',
  severity: 'down',
  hides: ['bot_not_polling'],
  meaning: 'The bot was logged out of this server, as it is when it moves to another.',
  evidence: '400 "Logged out". The token is then not used again until the config changes.',
  fix: 'Point the bot and netdiag at the server that it moved to.',
  find(facts) {
    const { logged_out: logout, api, settings } = facts.seen;
    const refused = facts.tokenCalls.find(({ status, description }) => saysLoggedOut(status, description));
    if (!logout && !refused) return null;
    const setting = settings.openclaw
      ? `OpenClaw's ${settings.openclaw.settingsKey}.apiRoot`
      : "the bot's config and network.api_base_url";
    return {
      status: logout?.by_second_bot ? 'degraded' : 'down',
      summary: `Your ${logout?.by_second_bot ? 'second ' : ''}bot was logged out of ${api.host}, as it is when it moves to another Bot API server.`,
      evidence: [
        refused ? describeCall(refused) : `A call got HTTP 400 "Logged out" at ${logout?.since_utc}`,
        'netdiag makes no further call with this token until its config changes: one could take the bot back from its new server',
      ],
      fix: [
        `If the bot has moved to a server of your own, put that server's URL in ${setting}`,
        `If it is to stay on ${api.host}, wait 10 minutes from the logout, restart the bot, and then change netdiag's config in any way${logout ? `, or delete ${logout.file} and restart netdiag` : ''}`,
      ],
    };
  },
  isMeasured: (facts) => isTokenTried(facts) || facts.tokenCalls.some(({ status }) => status === 401),
});

export const ACCOUNT_CAUSES = [loggedOut, badToken, chatUnreachable];
