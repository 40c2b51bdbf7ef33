import { plural } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import type { Note } from '../../cause.js';
import type { Facts } from '../../facts.js';

export function botNotes({ seen: { bot_log: log, backlog, webhook, settings, delivery } }: Facts): Note[] {
  const sendMs = delivery?.request.timings_ms.first_byte ?? 0;
  return [
    log !== null &&
      log.stalls > 0 &&
      !backlog?.complete &&
      `OpenClaw's log shows ${plural(log.stalls, 'recent polling stall')}, but no update is stuck now`,
    settings.bot_mode === 'webhook' &&
      webhook?.has_url === false &&
      'bot.mode is webhook, but Telegram has no webhook for this bot',
    sendMs > settings.latency_threshold_ms &&
      `Sending a message took ${formatDuration(sendMs)}; Telegram hides short flood waits that way`,
  ];
}

export function botGaps(facts: Facts): Note[] {
  const { api, settings, backlog, webhook, rate_limit_sec: heldSec } = facts.seen;
  const isWatching =
    backlog !== null &&
    !backlog.complete &&
    backlog.counts.every((count, index) => count >= (backlog.counts[index - 1] ?? 1));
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
    isWatching && 'Whether the bot collects its updates: they could not be watched for long enough',
  ];
}
