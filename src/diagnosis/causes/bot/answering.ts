import { plural } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import { dependencyWorks } from '../../../bot/dependencies.js';
import type { AccountPolicy } from '../../../openclaw/account-policy.js';
import { openclawCommand } from '../../../openclaw/commands.js';
import type { QueueReading } from '../../../openclaw/inbound-queue.js';
import { openclawSetting } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { answered, type Facts } from '../../facts.js';
import { run } from '../../steps.js';
import { ago } from '../../wording.js';
import { ofThisRun } from './patience.js';
import { restartSteps } from './restart.js';

/** A chat's messages wait while its agent works, and turns of a few minutes are common. */
const LONG_TURN_SEC = 180;
/** OpenClaw gives up on a stalled turn after five minutes, so twice that is no turn. */
const STUCK_SEC = 600;

export const admitsNobody = (policy?: AccountPolicy): boolean =>
  policy?.admits_people === false && !policy.has_groups;

export function isQueueStuck(queue: QueueReading | null | undefined, graceSec = 0): boolean {
  return typeof queue === 'object' && (queue?.oldest_age_sec ?? 0) >= Math.max(LONG_TURN_SEC, graceSec);
}

function modelFails(facts: Facts): Finding | null {
  const { bot_log: log, settings } = facts.seen;
  if (!log?.model || ofThisRun(facts, log.model.age_sec) === null) return null;
  const { has_given_up: hasGivenUp, status, age_sec: ageSec } = log.model;
  const isRefused = status !== null && status < 500;
  return {
    status: hasGivenUp ? 'down' : 'degraded',
    summary:
      'Messages reach OpenClaw, and get no answer: its model fails. The path to Telegram is not at fault.',
    evidence: [
      `OpenClaw's log shows ${status ? `HTTP ${status} from the model` : 'a failed call to the model'} ${ago(ageSec)}, and no answer since`,
      hasGivenUp ? 'It gave up on that message' : 'It is still trying',
    ],
    fix: [
      isRefused
        ? "Check the model's key, credit and limits with its provider"
        : "Bring the model's server back, or check its provider's status. With its URL in bot.depends_on, netdiag watches it too",
      run('See which model and key it uses', openclawCommand(settings.openclaw, 'models', 'status')),
      'Then write to the bot: only an answer shows that the model works again',
    ],
  };
}

function policyShuts(facts: Facts): Finding | null {
  if (!admitsNobody(facts.seen.gateway_policy)) return null;
  const updateSec = facts.seen.bot_log?.update_age_sec ?? null;
  return {
    summary: "OpenClaw's settings let nobody write to this bot, so it drops every message.",
    evidence: [
      "dmPolicy is disabled, or allowlist with no user's number in allowFrom, and no group is allowed",
      ...(updateSec === null ? [] : [`The last update came ${ago(updateSec)}`]),
    ],
    fix: [openclawSetting(facts, 'Admit those in allowFrom, and let others ask', 'dmPolicy', 'pairing')],
  };
}

function queueStuck(facts: Facts): Finding | null {
  const { gateway_queue: queue, bot_history: history } = facts.seen;
  if (typeof queue !== 'object' || !isQueueStuck(queue, history?.grace_sec)) return null;
  const ageSec = queue.oldest_age_sec ?? 0;
  const isSure = ageSec >= STUCK_SEC;
  return {
    status: isSure ? 'down' : 'degraded',
    summary: `Messages reach OpenClaw, and wait in its queue: ${isSure ? 'it is stuck' : 'it is stuck, or may only be busy with a long task'}.`,
    evidence: [
      `${plural(queue.waiting, 'message')} in its inbound queue, the oldest for ${formatDuration(ageSec * 1000)}`,
    ],
    fix: [
      'Send /stop in the chat that waits, to end the task that holds it up, and go on only if that fails',
      ...restartSteps(facts),
    ],
  };
}

export const botNotAnswering = defineCause({
  id: 'bot_not_answering',
  rank: 330,
  title: 'Bot not answering',
  layer: 'bot',
  severity: 'down',
  meaning: 'Messages reach OpenClaw and get no reply.',
  evidence:
    'By its log the model fails; messages have waited 3 minutes in its inbound queue; or its policy admits nobody.',
  fix: 'Mend the model or the policy, or end the task that holds up the queue.',
  find(facts) {
    if (facts.isUnreachable || facts.seen.settings.bot_mode === 'none') return null;
    return policyShuts(facts) ?? modelFails(facts) ?? queueStuck(facts);
  },
  isMeasured: ({ main, seen }) =>
    answered(main) &&
    !seen.bot_history?.awaits_answer &&
    seen.gateway_queue !== 'unreadable' &&
    !['gone', 'frozen'].includes(seen.bot_process?.state ?? ''),
});

const AT_PHASE = {
  dns: ['its name cannot be looked up', "Check the name's spelling, and this host's resolver"],
  connect: ['no connection can be made', 'Start that server, or open the way to its port'],
  proxy: ['the proxy does not reach it', 'Let the proxy reach it'],
  tls: ['the TLS handshake fails', 'Check its certificate, and any filter on the way'],
  first_byte: [
    'it takes the request and does not answer',
    "Restart that server, or check its provider's status",
  ],
  transfer: ['its answer breaks off', "Restart that server, or check its provider's status"],
} as const;

const failing = ({ seen }: Facts) =>
  (seen.dependencies ?? []).filter((it) => !dependencyWorks(it) && it.failure?.code !== 'aborted');

export const dependencyUnreachable = defineCause({
  id: 'dependency_unreachable',
  rank: 320,
  title: 'Dependency unreachable',
  layer: 'bot',
  severity: 'down',
  hides: ['bot_not_answering'],
  meaning: 'Telegram works, and something else that the bot needs does not.',
  evidence: 'An entry of `bot.depends_on` gives no HTTP answer, or one of 500 or more.',
  fix: 'Bring that service back. Restarting the bot does not help.',
  find(facts) {
    const [first] = failing(facts);
    if (!first || !answered(facts.main)) return null;
    const [what, fix] = first.failure
      ? AT_PHASE[first.failure.phase]
      : [`it answers HTTP ${first.status}`, "Read that server's log, or check its provider's status"];
    return {
      summary: `Telegram works, but your bot needs ${first.origin}, and ${what}.`,
      evidence: failing(facts).map(
        ({ origin, failure, status }) =>
          `${origin}: ${failure ? `${failure.message} (phase: ${failure.phase})` : `HTTP ${status}`}`,
      ),
      fix: [fix, 'If the bot no longer needs it, take it out of bot.depends_on'],
    };
  },
  isMeasured: ({ main, seen }) => answered(main) && (seen.dependencies ?? []).every(dependencyWorks),
});
