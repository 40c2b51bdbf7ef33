import { plural } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import { aliveIn } from '../../../bot/sighting.js';
import { filtersMessages, isWebhookFailing, neverFalls } from '../../../telegram/webhook-info.js';
import type { Note } from '../../cause.js';
import type { Facts } from '../../facts.js';
import { ago } from '../../wording.js';
import { conflictStands } from './conflict.js';
import { isCutOff } from './connections.js';
import { isOutOfDescriptors } from './exhaustion.js';

const NEARLY_FULL = 0.9;
const NOTABLE_ERROR_SEC = 3600;

function logNotes({ seen: { bot_log: log, backlog, gateway, webhook } }: Facts): Note[] {
  if (!log) return [];
  return [
    log.stalls > 0 &&
      !backlog?.complete &&
      `OpenClaw's log shows ${plural(log.stalls, 'recent polling stall')}, but no update is stuck now`,
    log.conflicts > 0 &&
      !conflictStands(log, gateway) &&
      `OpenClaw met a second poller ${ago(log.last_conflict_age_sec)}; that has ended`,
    typeof log.stray_webhook_age_sec === 'number' &&
      webhook?.has_url === false &&
      `Something set a webhook on this bot ${ago(log.stray_webhook_age_sec)}; it has been removed`,
  ];
}

function updateNotes({ seen }: Facts): Note[] {
  const { webhook, settings, gateway_policy: policy, api } = seen;
  if (!webhook) return [];
  const isLive = settings.bot_mode !== 'none';
  const errorSec = webhook.last_error_age_sec ?? Infinity;
  const mayUseGroups = api.chat_id.startsWith('-') || (policy?.has_groups ?? isLive);
  return [
    !isLive &&
      webhook.pending > 0 &&
      `${plural(webhook.pending, 'update')} waiting. If a bot should collect them, set bot.mode so that netdiag judges that`,
    !isLive &&
      filtersMessages(webhook) &&
      'allowed_updates lacks "message": a bot with this token would get no messages',
    webhook.has_url &&
      errorSec < NOTABLE_ERROR_SEC &&
      !isWebhookFailing(webhook) &&
      `Telegram last failed to deliver to the webhook ${ago(errorSec)}, and not since`,
    seen.group_privacy &&
      mayUseGroups &&
      'Group privacy mode is on: unless it is an admin, the bot gets only commands and replies in groups. /setprivacy at @BotFather changes that',
  ];
}

export function botNotes(facts: Facts): Note[] {
  const { settings, delivery, bot_process: sighting, bot_log: log, gateway } = facts.seen;
  const sendMs = delivery?.request.timings_ms.first_byte ?? 0;
  const { open = 0, limit = null } = aliveIn(sighting)?.descriptors ?? {};
  return [
    ...logNotes(facts),
    ...updateNotes(facts),
    limit !== null &&
      open >= limit * NEARLY_FULL &&
      !isOutOfDescriptors(facts) &&
      `The bot has ${open} of its ${limit} file descriptors open`,
    gateway?.state === 'unready' &&
      `OpenClaw's gateway says that it is not ready: ${gateway.is_telegram_failing ? 'a Telegram account' : 'something other than Telegram'} fails`,
    sighting !== undefined &&
      settings.openclaw !== null &&
      settings.bot_mode !== 'none' &&
      log === null &&
      "OpenClaw's log was not found, so a second poller or a failing model would not show. Its logging.file says where it writes",
    sendMs > settings.latency_threshold_ms &&
      `Sending a message took ${formatDuration(sendMs)}; Telegram hides short flood waits that way`,
  ];
}

function processGaps({ seen }: Facts): Note[] {
  const { bot_process: sighting, gateway, gateway_queue: queue, settings, webhook } = seen;
  const alive = aliveIn(sighting);
  return [
    sighting?.state === 'unseen' && `The bot's process: ${sighting.reason}`,
    alive?.connections === null &&
      `The bot's connections: ${alive.is_own_user ? 'the system does not show them' : 'its process belongs to another user'}`,
    alive?.state === 'running' &&
      !gateway &&
      settings.bot_mode === 'polling' &&
      webhook?.pending === 0 &&
      isCutOff(seen) &&
      'Whether the bot polls: its process holds no connection to the API just now, and no update waits',
    gateway?.state === 'closed' &&
      "Whether OpenClaw's gateway is ready: it gives no plain HTTP answer on loopback",
    queue === 'no_sqlite' && "OpenClaw's inbound queue: reading it needs Node 22.13 or later",
    queue === 'unreadable' && "OpenClaw's inbound queue: its database could not be read",
  ];
}

export function botGaps(facts: Facts): Note[] {
  const { api, settings, backlog, webhook, rate_limit_sec: heldSec } = facts.seen;
  const isWatching = backlog !== null && !backlog.complete && neverFalls(backlog.counts);
  return [
    !api.has_token && 'The token, the bot and its updates: there is no bot token',
    api.has_token &&
      facts.isUnreachable &&
      'The token, the bot, delivery and large transfers: no connection was possible',
    heldSec !== null && !webhook && 'The bot and its updates: the token is rate limited',
    webhook &&
      !webhook.has_url &&
      settings.bot_mode === 'none' &&
      'Whether a bot collects its updates: bot.mode is none',
    facts.seen.bot_process &&
      !webhook &&
      heldSec === null &&
      facts.main.status === 200 &&
      api.has_token &&
      'Whether the bot collects its updates: Telegram did not say in time how many wait',
    isWatching && 'Whether the bot collects its updates: they could not be watched for long enough',
    ...processGaps(facts),
  ];
}
