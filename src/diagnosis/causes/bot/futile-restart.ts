import { Facts } from '../../facts.js';
import type { Verdict } from '../../verdict.js';
import { pollingTrouble } from './polling.js';
import { transition } from './running.js';

/** Why a restart of the bot would not cure this fault; null if it may. */
export function restartCannotHelp({
  cause,
  observations,
}: Pick<Verdict, 'cause' | 'observations'>): string | null {
  const facts = new Facts(observations);
  switch (cause) {
    case 'bot_not_running':
      return transition(facts)?.whyNoRestart ?? null;
    case 'bot_not_polling':
      return pollingTrouble(facts)?.whyNoRestart ?? null;
    case 'bot_not_answering':
      if (observations.bot_log?.model) return 'its model fails';
      return observations.gateway_policy?.admits_people === false ? 'its policy admits nobody' : null;
    case 'dependency_unreachable':
      return 'something that it needs is down';
    case 'poll_conflict':
      return observations.webhook?.has_url ? null : 'another program polls with its token';
    case 'bot_environment':
      return 'it would start with the same environment';
    default:
      return null;
  }
}
