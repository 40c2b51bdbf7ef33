import { otherAccounts } from '../../bot/route.js';
import type { RunContext } from '../context.js';
import { AccountWatch } from './other-account.js';

/** What the cycle's own request does not cover: the bot's route beside a configured one, and the other accounts. */
export class BotRouteWatch {
  private readonly accounts: AccountWatch[];

  constructor(private readonly run: RunContext) {
    this.accounts = otherAccounts(run.api)
      .filter(({ config }) => config.telegram.bot_token !== '')
      .map((api) => new AccountWatch(run, api));
  }

  /** The symptoms, if any. With one account on one route it sends nothing. */
  async look(): Promise<string | null> {
    const symptoms = await Promise.all([
      this.lookBeside(),
      ...this.accounts.map((account) => account.look()),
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
}
