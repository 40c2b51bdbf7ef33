import { shellWord } from '../../../base/quoting.js';
import { plural } from '../../../base/text.js';
import type { GatewayHealth } from '../../../openclaw/gateway-health.js';
import type { BotLogMarkers } from '../../../openclaw/log-markers.js';
import { defineCause, type Finding } from '../../cause.js';
import type { Facts } from '../../facts.js';
import type { Observations } from '../../observations.js';
import { run } from '../../steps.js';
import { ago, describeCall } from '../../wording.js';
import { isCutOff } from './connections.js';
import { afterGrace, ofThisRun } from './patience.js';
import { restartSteps } from './restart.js';

/** A rival that is still there ends a new poll sooner than this: Telegram holds a 409 back for 3 s at most. */
const UNCHALLENGED_SEC = 8;
/** With a rival, the gateway meets a 409 every 35 to 40 s. */
const NEXT_CONFLICT_SEC = 90;
/** Until then /readyz says yes, whatever its channels do. */
const READY_BLIND_SEC = 120;

/** Whether the last 409 in OpenClaw's log still stands. */
export function conflictStands(log: BotLogMarkers | null, gateway: GatewayHealth | undefined): boolean {
  const ageSec = log?.last_conflict_age_sec ?? null;
  if (!log || ageSec === null || ageSec > (gateway?.uptime_sec ?? Infinity) + 1) return false;
  const pollingSec = log.polling_age_sec ?? Infinity;
  if (pollingSec < ageSec) return pollingSec < UNCHALLENGED_SEC;
  if (gateway?.is_telegram_failing) return true;
  const isReady = gateway?.state === 'ready' && (gateway.uptime_sec ?? Infinity) > READY_BLIND_SEC;
  return !isReady && ageSec <= NEXT_CONFLICT_SEC;
}

const hasStrayWebhook = ({ settings, webhook }: Observations) =>
  settings.bot_mode === 'polling' && webhook?.has_url === true;

function strayWebhook(facts: Facts): Finding | null {
  const { api, gateway, proxy } = facts.seen;
  if (!hasStrayWebhook(facts.seen)) return null;
  const host = api.host.includes(':') ? `[${api.host}]` : api.host;
  const port = api.port === (api.secure ? 443 : 80) ? '' : `:${api.port}`;
  const root = shellWord(`${api.secure ? 'https' : 'http'}://${host}${port}/bot`);
  const via = proxy ? `-x ${shellWord(proxy.url.replace(/^socks5:/, 'socks5h:'))} ` : '';
  const finding = {
    summary: 'A webhook is set on your bot, so Telegram refuses its polling.',
    evidence: ['getWebhookInfo shows a webhook, while bot.mode is polling'],
    fix: gateway
      ? [
          'OpenClaw removes it by itself within a minute. If it comes back, stop the program that sets it, or send /revoke to @BotFather',
        ]
      : [
          facts.seen.has_api_path || proxy?.has_login
            ? "Call the Bot API's deleteWebhook with the bot's token, which keeps the waiting updates"
            : run(
                'With the token in TELEGRAM_BOT_TOKEN, delete the webhook, which keeps the waiting updates',
                `curl -fsS ${via}${root}"$TELEGRAM_BOT_TOKEN"/deleteWebhook`,
              ),
          'If the bot is meant to use a webhook, set bot.mode to webhook instead',
          ...(facts.seen.bot_process?.state === 'running' ? [] : restartSteps(facts)),
        ],
  };
  return gateway ? afterGrace(facts, { lapse: 'webhook', ...finding }) : finding;
}

function secondPoller(facts: Facts): Finding | null {
  const { conflict, bot_log: log, gateway, bot_process: sighting } = facts.seen;
  const ageSec = sighting?.state === 'gone' ? null : ofThisRun(facts, log?.last_conflict_age_sec);
  const isInLog = ageSec !== null && conflictStands(log, gateway);
  const refused = facts.tokenCalls.find(({ status }) => status === 409);
  if (!conflict && !isInLog && !refused) return null;
  const isPaused = isInLog && isCutOff(facts.seen);
  return {
    // The 409 that netdiag met ended when it stopped polling.
    status: isInLog || refused ? 'down' : 'degraded',
    summary: "Two programs on your side poll with this bot's token, and take each other's updates.",
    evidence: [
      ...(conflict ? [`getUpdates: HTTP 409 "${conflict}"`] : []),
      ...(refused ? [describeCall(refused)] : []),
      ...(isInLog
        ? [
            `OpenClaw's log has "getUpdates conflict" ${plural(log?.conflicts ?? 0, 'time')}, last ${ago(ageSec)}`,
          ]
        : []),
      ...(isInLog && facts.seen.account ? ['That line names no account, so it may be any of them'] : []),
      ...(isPaused ? ['The gateway has paused its polling'] : []),
    ],
    fix: [
      conflict
        ? 'netdiag has stopped polling. Give it a bot of its own in delivery_verification.bot_token, or use bot_api_ack'
        : 'Stop the other copy of the bot, on this or another machine; if you cannot find it, send /revoke to @BotFather',
      ...(isInLog
        ? [
            'OpenClaw then polls again by itself, after a pause of 30 s to 10 minutes; a restart ends the pause',
          ]
        : []),
      ...restartSteps(facts),
    ],
  };
}

export const pollConflict = defineCause({
  id: 'poll_conflict',
  rank: 150,
  title: 'Polling conflict',
  layer: 'bot',
  severity: 'down',
  hides: ['bot_not_polling', 'webhook_failing'],
  meaning: "A webhook or a second program takes this bot's updates.",
  evidence:
    "A webhook is set while `bot.mode` is polling; netdiag met a 409; or OpenClaw's log has one, and the gateway has not restarted, become ready or polled unchallenged since.",
  fix: 'Delete the webhook, or stop the second program.',
  find(facts) {
    if (facts.isUnreachable) return null;
    return hasStrayWebhook(facts.seen) ? strayWebhook(facts) : secondPoller(facts);
  },
  isMeasured: ({ seen }) =>
    seen.webhook !== null && !hasStrayWebhook(seen) && seen.bot_process?.state !== 'frozen',
});
