import { pause } from '../../base/deadline.js';
import { dependencyWorks, probeDependencies } from '../../bot/dependencies.js';
import { aliveIn } from '../../bot/sighting.js';
import { isApiAddress, isCutOff } from '../../diagnosis/causes/bot/connections.js';
import type { Observations } from '../../diagnosis/observations.js';
import { readAccountSettings } from '../../openclaw/account-policy.js';
import { readGatewayHealth } from '../../openclaw/gateway-health.js';
import { readInboundQueue } from '../../openclaw/inbound-queue.js';
import { BUDGET_MS } from '../budgets.js';
import { requestLimits, type SurveyContext } from '../context.js';
import type { Experiment } from '../experiment.js';

/** A CPU limiter stops a process for moments, and a bot is between two connections for moments. */
const FURTHER_LOOKS = 3;
const LOOK_GAP_MS = 300;
const RECENT_CUT_SEC = 60;

/** Where polls are being cut, it is the connections that last only moments, so a look with none is believed. */
function isInDoubt(seen: Observations): boolean {
  if (seen.bot_process?.state === 'frozen') return true;
  const isBeingCut = (seen.bot_log?.cut_age_sec ?? Infinity) <= RECENT_CUT_SEC;
  return seen.settings.bot_mode === 'polling' && isCutOff(seen) === !isBeingCut;
}

async function lookAtProcess({ bot, seen, signal }: SurveyContext): Promise<void> {
  seen.bot_process = await bot.look();
  for (let looks = 0; looks < FURTHER_LOOKS && isInDoubt(seen) && !signal.aborted; looks++) {
    await pause(LOOK_GAP_MS, signal);
    seen.bot_process = await bot.look();
  }
}

async function askGateway({ api, bot, seen, remainingMs }: SurveyContext): Promise<void> {
  if (seen.bot_process?.state !== 'running') return;
  const timeoutMs = BUDGET_MS.botEndpoint;
  if (bot.gatewayPort && remainingMs() > timeoutMs)
    seen.gateway = await readGatewayHealth(bot.gatewayPort, timeoutMs);
  const queue = aliveIn(seen.bot_process)?.is_own_user && readInboundQueue(api.config);
  if (queue) seen.gateway_queue = queue;
}

/** Call it before the observations leave the survey. */
export function forgetOtherPeers(seen: Observations): void {
  const alive = aliveIn(seen.bot_process);
  if (!alive?.connections) return;
  alive.connections = alive.connections.map((it) =>
    isApiAddress(seen, it.address) ? it : { ...it, address: null },
  );
}

export const BOT_EXPERIMENTS: Experiment[] = [
  {
    name: "the bot's process",
    stage: 'start',
    async run(context) {
      const { api, bot, seen, worker } = context;
      if (worker?.history) seen.bot_history = worker.history;
      if (!bot.isWanted) return;
      const account = readAccountSettings(api.config);
      if (account) seen.gateway_policy = account.policy;
      await lookAtProcess(context);
      await askGateway(context);
    },
  },
  {
    name: "the bot's dependencies",
    stage: 'start',
    applies: ({ api }) => api.config.bot.depends_on.length > 0,
    async run(context) {
      const { api, seen } = context;
      const ask = () =>
        probeDependencies(
          api.network,
          api.config.bot.depends_on,
          requestLimits(context, BUDGET_MS.botEndpoint),
        );
      const first = await ask();
      // One lost packet or one slow answer is no outage.
      const second = first.every(dependencyWorks) ? first : await ask();
      seen.dependencies = first.map((fact, index) =>
        dependencyWorks(fact) ? fact : (second[index] ?? fact),
      );
    },
  },
];
