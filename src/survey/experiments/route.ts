import { pause } from '../../base/deadline.js';
import { otherAccounts } from '../../bot/route.js';
import type { Observations, RequestFact } from '../../diagnosis/observations.js';
import type { Network } from '../../probes/network.js';
import type { BotApi } from '../../telegram/api.js';
import type { Reply } from '../../telegram/reply.js';
import { isWorthRetrying } from '../../telegram/retry.js';
import { readWebhookInfo } from '../../telegram/webhook-info.js';
import { blankObservations } from '../blank.js';
import { BUDGET_MS } from '../budgets.js';
import { requestLimits, type SurveyContext } from '../context.js';
import type { Experiment } from '../experiment.js';
import { replyFact } from '../request-facts.js';
import { proxyFact } from '../route-facts.js';
import { accountFacts } from './account.js';

const ATTEMPTS = 3;
const RETRY_GAP_MS = 100;

/** A quick failure is tried again, so that a blip is no verdict. */
async function persist({ signal }: SurveyContext, request: () => Promise<Reply>): Promise<Reply> {
  let reply = await request();
  for (let attempt = 1; attempt < ATTEMPTS && isWorthRetrying(reply); attempt++) {
    if ((reply.exchange.roundTripMs ?? 0) > BUDGET_MS.aside || reply.exchange.failure?.phase === 'dns') break;
    await pause(RETRY_GAP_MS, signal);
    const again = await request();
    if (signal.aborted) break;
    reply = again;
  }
  return reply;
}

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

async function examineAccount(context: SurveyContext, account: BotApi): Promise<Observations> {
  const { config, network } = account;
  const api = account.sibling(config, context.apiOver(network).network);
  const main = context.api;
  const seen: Observations = {
    ...blankObservations(account, null),
    bot_log: null,
    account: {
      id: config.resolved.openclawSource?.account ?? '',
      has_own_proxy: JSON.stringify(network.proxy) !== JSON.stringify(main.network.proxy),
      has_own_root: JSON.stringify(config.resolved.api) !== JSON.stringify(main.config.resolved.api),
    },
  };
  if (config.telegram.bot_token === '') {
    seen.skipped.push(config.resolved.openclawSource?.tokenProblem ?? 'it has no bot token');
    return seen;
  }
  const heldAtStart = api.heldSec();
  const limits = requestLimits(context, BUDGET_MS.request);
  await api.withChannel({}, async (channel) => {
    const identity = await persist(context, () => api.probe(channel, limits));
    seen.main.push(replyFact(identity));
    if (identity.outcome !== 'ok') return;
    const reply = await api.call(channel, 'getWebhookInfo', requestLimits(context, BUDGET_MS.botCall));
    seen.webhook = readWebhookInfo(reply);
  });
  seen.rate_limit_sec = Math.ceil(api.heldSec() || heldAtStart) || null;
  return { ...seen, ...accountFacts(api) };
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
