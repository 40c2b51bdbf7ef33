import { formatDuration } from '../../../base/time.js';
import { aliveIn, type BotGone, isNotLookedFor } from '../../../bot/sighting.js';
import { defineCause } from '../../cause.js';
import type { Facts } from '../../facts.js';
import { isCutOff } from './connections.js';
import { afterGrace, botName, hasLasted, isYoung, type Suspicion, statusByTime } from './patience.js';
import { restartSteps, startSteps } from './restart.js';

export const CRASH_LOOP_RESTARTS = 3;

const IF_MISTAKEN: Record<BotGone['found_by'], string> = {
  pid: 'If it does run, give --pid its present pid',
  pid_file: 'If it does run, correct bot.pid_file, or set bot.local to false if it runs elsewhere',
  service: 'If it does run, correct bot.service, or set bot.local to false if it runs elsewhere',
  command: 'If it does run, correct bot.command, or set bot.local to false if it runs elsewhere',
  lock: 'If it runs on another host or in a container, set bot.local to false',
};

const readLog = ({ seen }: Facts) =>
  seen.settings.openclaw
    ? "If it ends again, the last lines of OpenClaw's log say why"
    : 'If it ends again, read its log. Some libraries end on a 409, when a second copy polls with the same token';

/** A gateway is deaf while it loads, and closes its port while it restarts within its process. */
function isLoading(facts: Facts): boolean {
  const { gateway, bot_log: log, bot_process: sighting, settings } = facts.seen;
  const isUnconnected = isCutOff(facts.seen);
  if (gateway?.state === 'hangs') return isYoung(facts) && isUnconnected === true;
  if (gateway?.state !== 'closed' || isUnconnected === false || sighting?.state !== 'running') return false;
  // An older one may only listen elsewhere than on loopback.
  return isYoung(facts) || (isUnconnected === true && settings.bot_mode === 'polling' && !log?.cut_code);
}

/** On its way up or down, or again and again both. */
export function transition(facts: Facts): Suspicion | null {
  const { bot_process: sighting, gateway, bot_history: history } = facts.seen;
  const alive = aliveIn(sighting);
  if (history && history.restarts >= CRASH_LOOP_RESTARTS)
    return {
      lapse: 'process',
      summary: `${botName(facts)} ends soon after each start.`,
      evidence: [`${history.restarts} new processes in a row, none of which lasted a cycle`],
      fix: ["Read the bot's log: its last lines before each start say why"],
      whyNoRestart: 'it is already being restarted, and ends each time',
    };

  const isStarting =
    gateway?.state === 'starting' || isLoading(facts) || (sighting?.state === 'gone' && sighting.is_starting);
  if (!isStarting && gateway?.state !== 'draining') return null;
  const isOverdue = isStarting && alive !== null && !isYoung(facts) && hasLasted(facts, 'process');
  return {
    lapse: 'process',
    status: statusByTime(facts, 'process'),
    summary: `${botName(facts)} is ${isStarting ? 'starting' : 'shutting down or restarting'}, and takes no messages meanwhile.`,
    evidence: [
      alive
        ? `Process ${alive.pid} is ${formatDuration(Math.max(1, alive.uptime_sec) * 1000)} old`
        : 'A start is under way',
      ...(gateway?.state === 'draining'
        ? ['/readyz says that it finishes its work, which may take 5 minutes']
        : []),
    ],
    fix: isOverdue ? restartSteps(facts) : ['Wait a minute, and check again'],
    ...(isOverdue ? {} : { whyNoRestart: `it is already ${isStarting ? 'starting' : 'shutting down'}` }),
  };
}

function absence(facts: Facts): Suspicion | null {
  const sighting = facts.seen.bot_process;
  if (sighting?.state !== 'gone') return null;
  return {
    lapse: 'process',
    summary: `${botName(facts)} is not running.`,
    evidence: [sighting.reason],
    fix: [...startSteps(facts), readLog(facts), IF_MISTAKEN[sighting.found_by]],
  };
}

export const botNotRunning = defineCause({
  id: 'bot_not_running',
  rank: 155,
  title: 'Bot not running',
  layer: 'bot',
  severity: 'down',
  hides: ['bot_not_polling', 'bot_not_answering', 'webhook_failing', 'webhook_missing'],
  meaning: "The bot's process is gone, or is still on its way up or down.",
  evidence:
    "No process is where OpenClaw's lock file, `bot.pid_file`, `bot.service`, `bot.command` or `--pid` points. The worker waits `bot.grace_sec`.",
  fix: 'Start the bot, and read in its log why it ended.',
  find: (facts) => afterGrace(facts, transition(facts) ?? absence(facts)),
  isMeasured(facts) {
    const { bot_process: sighting, bot_history: history } = facts.seen;
    // A user who has told us not to look no longer wants this incident.
    if (isNotLookedFor(sighting)) return true;
    return aliveIn(sighting) !== null && !transition(facts) && (history?.restarts ?? 0) <= 1;
  },
});
