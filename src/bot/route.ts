import { accountConfig } from '../config/accounts.js';
import { isRouteVariable } from '../config/route-variables.js';
import { createNetwork, type Network } from '../probes/network.js';
import type { BotApi } from '../telegram/api.js';
import type { BotObserver } from './observer.js';
import { RouteFollower } from './route-follower.js';
import { aliveIn, type BotSighting } from './sighting.js';

/** A younger process may be a start script that has yet to set its variables and become the bot. */
const SETTLED_SEC = 3;

interface Following {
  identity: string | null;
  followers: RouteFollower[];
  accounts: BotApi[];
}

/** By the name service, which the copies of a network share. */
const following = new WeakMap<Network['names'], Following>();

function followingOf(api: BotApi): Following {
  const known = following.get(api.network.names);
  if (known) return known;
  const accounts = api.config.resolved.otherAccounts.map((account) => {
    const config = accountConfig(api.config, account);
    return api.sibling(config, {
      ...createNetwork(config),
      names: api.network.names,
      trust: api.network.trust,
    });
  });
  const followers = [api, ...accounts].map(({ config, network }) => new RouteFollower(config, network));
  const made = { identity: null, followers, accounts };
  following.set(api.network.names, made);
  return made;
}

/** The other enabled OpenClaw accounts, each on its own route. */
export const otherAccounts = (api: BotApi): BotApi[] => followingOf(api).accounts;

/**
 * Puts `api.network` on the bot's route; call it after each look at the process. The environment is read once
 * for each process. While the bot is away the route stays, so that a restart is not judged by our shell's.
 */
export async function followBot(api: BotApi, observer: BotObserver, sighting: BotSighting): Promise<void> {
  const state = followingOf(api);
  const process = aliveIn(sighting);
  if (!process) {
    for (const { network } of [api, ...state.accounts])
      network.route = { ...network.route, owner: null, bot: null, spare: null };
    return;
  }
  if (observer.identity !== state.identity) {
    const launch = await observer.launch(isRouteVariable).catch(() => null);
    state.identity = process.uptime_sec < SETTLED_SEC ? null : observer.identity;
    for (const follower of state.followers) follower.takeUp(launch, process);
  }
  await Promise.all(state.followers.map((follower) => follower.follow(process)));
}
