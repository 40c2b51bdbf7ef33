import { otherAccounts } from '../../bot/route.js';
import type { BotApi } from '../../telegram/api.js';
import { isWebhookFailing, readWebhookInfo } from '../../telegram/webhook-info.js';
import type { RunContext } from '../context.js';
import { symptomOf } from './bot.js';

/** What the cycle's own request does not cover: the bot's route beside a configured one, and the other accounts. */
export class BotRouteWatch {
  constructor(private readonly run: RunContext) {}

  /** The symptoms, if any. With one account on one route it sends nothing. */
  async look(): Promise<string | null> {
    const accounts = otherAccounts(this.run.api).filter(({ config }) => config.telegram.bot_token !== '');
    const symptoms = await Promise.all([
      this.lookBeside(),
      ...accounts.map((api) => this.lookAtAccount(api)),
    ]);
    return symptoms.filter(Boolean).join(', ') || null;
  }

  private async lookBeside(): Promise<string | null> {
    const { api, signal } = this.run;
    const { bot, spare, owner } = api.network.route;
    // A connection of the bot's own proves its route, at no cost.
    if (!owner || owner.is_connected) return null;
    const route = bot ?? (spare?.owner === 'bot' && !owner.is_proven ? { proxy: spare.server } : null);
    if (!route) return null;
    const beside = api.over({ ...api.network, ...route });
    const { failure } = (await beside.withChannel({}, (channel) => beside.knock(channel, { signal })))
      .exchange;
    return failure && `the bot's route: ${failure.phase} ${failure.code}`;
  }

  private lookAtAccount(api: BotApi): Promise<string | null> {
    const { resolved, bot } = api.config;
    const { signal } = this.run;
    return api.withChannel({}, async (channel) => {
      // It proves the token as well as getMe does.
      const reply = await api.call(channel, 'getWebhookInfo', { signal });
      const webhook = readWebhookInfo(reply);
      const signs = [
        reply ? symptomOf(reply, Infinity) : 'held back',
        webhook && bot.mode !== (webhook.has_url ? 'webhook' : 'polling') && 'other mode',
        webhook && isWebhookFailing(webhook) && 'webhook failing',
      ].filter(Boolean);
      return signs.length > 0 ? `account ${resolved.openclawSource?.account}: ${signs.join(' and ')}` : null;
    });
  }
}
