import type { Observations } from '../diagnosis/observations.js';
import { readAccountSettings } from '../openclaw/account-policy.js';
import type { BotApi } from '../telegram/api.js';
import { readWebhookInfo } from '../telegram/webhook-info.js';
import { blankObservations } from './blank.js';
import { type BotKnowledge, examineBacklog } from './bot.js';
import { BUDGET_MS } from './budgets.js';
import { requestLimits, type SurveyContext } from './context.js';
import { accountFacts } from './experiments/account.js';
import { persist } from './persist.js';
import { replyFact } from './request-facts.js';

const watched = new WeakMap<BotApi, () => BotKnowledge>();

/** Lets a worker's surveys use what it has seen of an account over time. */
export function shareKnowledge(account: BotApi, knowledge: () => BotKnowledge): void {
  watched.set(account, knowledge);
}

const differs = (a: unknown, b: unknown) => JSON.stringify(a) !== JSON.stringify(b);

/** What an OpenClaw account beside the main one does not share with it: its token, its route and its updates. */
export async function examineAccount(context: SurveyContext, account: BotApi): Promise<Observations> {
  const { config, network } = account;
  const api = account.over(context.apiOver(network).network);
  const settings = readAccountSettings(config);
  const known = watched.get(account)?.() ?? { backlogStuck: false };
  const worker = context.worker && { delivery: null, idle: null, conflict: null, ...known };
  const seen: Observations = {
    ...blankObservations(account, null),
    bot_log: null,
    account: {
      id: config.resolved.openclawSource?.account ?? '',
      has_own_proxy: differs(network.proxy, context.api.network.proxy),
      has_own_root: differs(config.resolved.api, context.api.config.resolved.api),
    },
    ...(worker?.history && { bot_history: worker.history }),
  };
  if (config.telegram.bot_token === '') {
    seen.skipped.push(config.resolved.openclawSource?.tokenProblem ?? 'it has no bot token');
    return seen;
  }
  const heldAtStart = api.heldSec();
  await api.withChannel({}, async (channel) => {
    const identity = await persist(context, () => api.probe(channel, requestLimits(context)));
    seen.main.push(replyFact(identity));
    if (identity.outcome !== 'ok') return;
    const reply = await api.call(channel, 'getWebhookInfo', requestLimits(context, BUDGET_MS.botCall));
    if (reply?.exchange.status === 429) seen.calls.push(replyFact(reply));
    seen.webhook = readWebhookInfo(reply, settings?.webhookUrl);
    await examineBacklog({ ...context, api, seen, worker }, channel);
  });
  return {
    ...seen,
    ...accountFacts(api),
    ...(settings && { gateway_policy: settings.policy }),
    rate_limit_sec: Math.ceil(api.heldSec() || heldAtStart) || null,
  };
}
