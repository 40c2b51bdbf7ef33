import { plural } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import { aliveIn } from '../../../bot/sighting.js';
import { channelStatusCommand } from '../../../openclaw/commands.js';
import { neverFalls } from '../../../telegram/webhook-info.js';
import { useProxy } from '../../advice.js';
import { defineCause } from '../../cause.js';
import type { Facts } from '../../facts.js';
import { run } from '../../steps.js';
import { ago } from '../../wording.js';
import { apiConnections, isCutOff } from './connections.js';
import { isOutOfDescriptors } from './exhaustion.js';
import {
  afterGrace,
  botName,
  hasLasted,
  isYoung,
  ofThisRun,
  type Suspicion,
  statusByTime,
} from './patience.js';
import { restartSteps, resumeStep } from './restart.js';

/** The breaker counts unclean starts over this long. */
const BREAKER_SEC = 300;
/** A ready gateway opens its first connection within moments. */
const FIRST_POLL_SEC = 30;

const isPolled = ({ seen }: Facts) => seen.settings.bot_mode === 'polling' && seen.webhook?.has_url === false;

function stuckBacklog({ seen: { backlog, webhook, bot_history: history } }: Facts): string[] {
  if (webhook?.has_url || !backlog?.complete || !neverFalls(backlog.counts)) return [];
  const ms = Math.max(backlog.watched_ms, (history?.lasted_sec.backlog ?? 0) * 1000);
  return [
    `${plural(backlog.counts.at(-1) ?? 0, 'update')} waiting, and the count did not fall in ${formatDuration(ms)}`,
  ];
}

function frozen(facts: Facts): Suspicion | null {
  const alive = aliveIn(facts.seen.bot_process);
  if (alive?.state !== 'frozen') return null;
  return {
    lapse: 'process',
    summary: `${botName(facts)} is frozen: its process was stopped, as by Ctrl-Z, and collects no messages.`,
    evidence: [`Process ${alive.pid} is in the stopped state`, ...stuckBacklog(facts)],
    fix: [resumeStep(facts)],
  };
}

function hung(facts: Facts): Suspicion | null {
  if (facts.seen.gateway?.state !== 'hangs') return null;
  const status = statusByTime(facts, 'process');
  return {
    lapse: 'process',
    status,
    summary: `OpenClaw's gateway does not answer even on this host: ${status === 'down' ? 'it hangs' : 'it hangs, or may only be busy'}.`,
    evidence: ['Its port takes the connection, and /readyz gives no answer', ...stuckBacklog(facts)],
    fix: [
      ...(status === 'down' ? [] : ['Check again in a minute, and go on only if it is the same']),
      ...restartSteps(facts),
    ],
  };
}

function heldByBreaker(facts: Facts): Suspicion | null {
  const { bot_log: log, gateway } = facts.seen;
  const ageSec = ofThisRun(facts, log?.breaker_age_sec);
  const isInLog =
    ageSec !== null && ageSec <= (log?.polling_age_sec ?? Infinity) && isCutOff(facts.seen) !== false;
  if (!gateway?.is_telegram_suppressed && !isInLog) return null;
  return {
    lapse: 'connection',
    summary: "OpenClaw's gateway runs without its channels, because it crashed three times in five minutes.",
    evidence: ['It says that its crash-loop breaker has suppressed the start of its channels'],
    fix: [
      `Leave it running: it starts them by itself within ${formatDuration(BREAKER_SEC * 1000)}. Killing it starts the wait anew`,
      'Read in its log why it crashed',
    ],
    whyNoRestart: "OpenClaw's crash-loop breaker holds its channels back",
  };
}

function onTheWay(facts: Facts, happens: string, evidence: string[]): Omit<Suspicion, 'lapse'> {
  const { openclaw } = facts.seen.settings;
  return {
    summary: `${botName(facts)} runs, but its polls ${happens}, while short requests pass. A restart will not help.`,
    evidence,
    fix: [
      "Look for what treats the bot's long requests differently: a firewall rule for its user, a proxy's or relay's timeout under 60 s, a router or VPN that forgets quiet connections",
      useProxy(facts),
      ...(openclaw ? [run('See when a poll last worked', channelStatusCommand(openclaw))] : []),
    ],
    whyNoRestart: `its process is well, and its polls ${happens}`,
  };
}

/** OpenClaw always holds a poll open, so this shows with nobody having written to it. */
function disconnected(facts: Facts): Suspicion | null {
  const { bot_log: log, gateway, bot_process: sighting } = facts.seen;
  if (!gateway || !isPolled(facts) || !isCutOff(facts.seen)) return null;
  const evidence = [
    `Process ${aliveIn(sighting)?.pid} holds no connection to the API or a proxy`,
    ...stuckBacklog(facts),
  ];
  const cutSec = ofThisRun(facts, log?.cut_age_sec);
  if (cutSec !== null) {
    const failed = `Its log shows a call that failed on the network ${ago(cutSec)}${log?.cut_code ? ` (${log.cut_code})` : ''}`;
    return { lapse: 'connection', ...onTheWay(facts, 'are cut', [...evidence, failed]) };
  }
  // Any other connection may be to a proxy that we do not know of.
  const hasOthers = aliveIn(sighting)?.connections?.some(({ state }) => state === 'established');
  if (hasOthers && !gateway.is_telegram_failing) return null;
  const isFresh = (gateway.uptime_sec ?? 0) < FIRST_POLL_SEC;
  return {
    lapse: 'connection',
    status: gateway.is_telegram_failing || (!isFresh && hasLasted(facts, 'connection')) ? 'down' : 'degraded',
    summary: `OpenClaw's gateway runs, and ${isFresh ? 'has not begun to poll yet' : 'is not polling Telegram'}.`,
    evidence: [...evidence, ...(gateway.is_telegram_failing ? ['/readyz names Telegram as failing'] : [])],
    fix: [
      run(
        'Ask it why; after an error it pauses, for up to 10 minutes',
        channelStatusCommand(facts.seen.settings.openclaw),
      ),
      ...(isFresh ? [] : restartSteps(facts)),
    ],
  };
}

function backlogged(facts: Facts): Suspicion | null {
  const { bot_process: sighting, bot_log: log, gateway, backlog } = facts.seen;
  const waiting = stuckBacklog(facts);
  if (waiting.length === 0) return null;
  const alive = aliveIn(sighting);
  const connections = apiConnections(facts.seen) ?? [];
  const hasUnread = connections.some(({ unread_bytes: bytes }) => bytes > 0);
  // A gateway that answers queues each update at once, however busy its agent is.
  const isCollecting = (log?.update_age_sec ?? Infinity) * 1000 <= (backlog?.watched_ms ?? 0);
  const hasPolled = !isYoung(facts) || ofThisRun(facts, log?.polling_age_sec) !== null;
  if (gateway?.state === 'ready' && hasPolled && !hasUnread && !isCollecting)
    return {
      lapse: 'backlog',
      ...onTheWay(facts, 'hang', [...waiting, 'The gateway answers on this host, and says that it is ready']),
    };
  const stuck = connections.filter(({ state }) => state === 'stalled' || state === 'connecting');
  if (stuck.length > 0 && !connections.some(({ state }) => state === 'established'))
    return {
      lapse: 'backlog',
      ...onTheWay(facts, 'hang', [...waiting, 'What its process sends is not acknowledged']),
    };

  const isSure = hasLasted(facts, 'backlog');
  const doubt = alive ? 'It may only be busy.' : 'It may only be busy, or it has stopped.';
  return {
    lapse: 'backlog',
    status: statusByTime(facts, 'backlog'),
    summary: isSure
      ? `Telegram is reachable, but your bot does not collect its messages: ${alive ? 'its process runs, so a handler or its polls hang' : 'it has stopped or hangs'}.`
      : `Telegram is reachable, and messages wait for your bot. ${doubt}`,
    evidence: [
      ...waiting,
      ...(alive
        ? [`Process ${alive.pid} runs${hasUnread ? ', and has not read what Telegram sent it' : ''}`]
        : []),
      ...(log?.stalls
        ? [
            `OpenClaw's log has "Polling stall detected" ${plural(log.stalls, 'time')}, last ${ago(log.last_stall_age_sec)}`,
          ]
        : []),
    ],
    fix: [
      ...(isSure ? [] : ['Check again in a minute, and go on only if they still wait']),
      ...restartSteps(facts),
      "If it comes back, read the bot's log",
    ],
  };
}

function suspicions(facts: Facts): Suspicion[] {
  const halted = frozen(facts) ?? hung(facts);
  if (halted) return [halted];
  if (isOutOfDescriptors(facts)) return [];
  const breaker = heldByBreaker(facts);
  return breaker ? [breaker] : [disconnected(facts), backlogged(facts)].filter((found) => found !== null);
}

export function pollingTrouble(facts: Facts): Suspicion | null {
  const due = suspicions(facts).filter((suspicion) => afterGrace(facts, suspicion));
  return due.find(({ status }) => status !== 'degraded') ?? due[0] ?? null;
}

export const botNotPolling = defineCause({
  id: 'bot_not_polling',
  rank: 310,
  title: 'Bot not polling',
  layer: 'bot',
  severity: 'down',
  hides: ['bot_not_answering'],
  meaning: 'The bot does not collect its updates: it is frozen or hangs, or its polls hang or are cut.',
  evidence:
    "Its process is stopped; OpenClaw's gateway does not answer, or holds no connection; or `pending_update_count` is above 0 and never falls. What a busy bot shows too is `degraded` in `check`, and the worker waits `bot.grace_sec`.",
  fix: 'Resume or restart a bot that is frozen or hangs. If its process is well, mend what stops its long requests.',
  find: (facts) => afterGrace(facts, pollingTrouble(facts)),
  isMeasured(facts) {
    const { webhook, backlog, bot_process: sighting, bot_history: history, api } = facts.seen;
    if (sighting?.state === 'gone' || suspicions(facts).length > 0) return false;
    if (!api.has_token) return sighting?.state === 'running';
    if (!webhook) return false;
    if (!isPolled(facts) || webhook.pending === 0) return true;
    return backlog
      ? !neverFalls(backlog.counts)
      : history !== undefined && history.lasted_sec.backlog === undefined;
  },
});
