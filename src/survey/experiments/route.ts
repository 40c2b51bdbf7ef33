import { pause } from '../../base/deadline.js';
import { otherAccounts } from '../../bot/route.js';
import { aliveIn } from '../../bot/sighting.js';
import type { RequestFact } from '../../diagnosis/observations.js';
import type { Network } from '../../probes/network.js';
import { BUDGET_MS } from '../budgets.js';
import { requestLimits, type SurveyContext } from '../context.js';
import type { Experiment } from '../experiment.js';
import { examineAccount } from '../other-account.js';
import { persist } from '../persist.js';
import { replyFact } from '../request-facts.js';
import { proxyFact } from '../route-facts.js';

/** Without the token: these routes are only compared. */
async function knockOver(
  context: SurveyContext,
  change: Partial<Network>,
  budgetMs: number,
): Promise<RequestFact> {
  const api = context.apiOver({ ...context.api.network, ...change });
  const knock = () => api.withChannel({}, (channel) => api.knock(channel, requestLimits(context, budgetMs)));
  return replyFact(await persist(context, knock));
}

const LOOKS = 6;
const LOOK_GAP_MS = 120;

/** A handshake that will fail is an established connection too, for a moment. One miss may be a reconnect. */
async function flickers({ bot, signal }: SurveyContext, port: number): Promise<boolean> {
  let misses = 0;
  for (let look = 0; look < LOOKS && misses < 2 && !signal.aborted; look++) {
    await pause(LOOK_GAP_MS, signal);
    const connections = aliveIn(await bot.look())?.connections;
    if (connections?.every((it) => it.port !== port || it.state !== 'established')) misses += 1;
  }
  return misses >= 2;
}

async function trySpareProxy(context: SurveyContext, budgetMs: number): Promise<void> {
  const { spare } = context.api.network.route;
  if (!spare) return;
  const request = await knockOver(context, { proxy: spare.server }, budgetMs);
  context.seen.spare_proxy = { proxy: proxyFact(spare), request };
}

/** The bot has a proxy variable that its code may or may not use, and no connection that would tell. */
function mayUseSpare({ api }: SurveyContext): boolean {
  const { spare, owner } = api.network.route;
  return spare?.owner === 'bot' && owner?.is_proven === false;
}

export const ROUTE_EXPERIMENTS: Experiment[] = [
  {
    name: "the bot's own route",
    stage: 'start',
    async run(context) {
      const { bot } = context.api.network.route;
      if (!bot) return;
      const request = await knockOver(context, { proxy: bot.proxy, trust: bot.trust }, BUDGET_MS.address);
      context.seen.bot_route = { proxy: bot.setting && proxyFact(bot.setting), request };
      if (request.failure?.code !== 'certificate_untrusted') return;
      context.seen.bot_route.is_flickering = await flickers(context, (bot.proxy ?? context.seen.api).port);
    },
  },
  {
    name: "a proxy in the bot's variables",
    stage: 'start',
    applies: mayUseSpare,
    run: (context) => trySpareProxy(context, BUDGET_MS.address),
  },
  {
    name: 'a proxy at hand',
    stage: 'broken',
    applies: (context) => !mayUseSpare(context),
    run: (context) => trySpareProxy(context, BUDGET_MS.afterFailure),
  },
  {
    name: 'the other accounts',
    stage: 'start',
    applies: ({ api }) => api.config.resolved.otherAccounts.length > 0,
    async run(context) {
      const examined = otherAccounts(context.api).map((account) => examineAccount(context, account));
      context.seen.other_accounts = await Promise.all(examined);
    },
  },
];
