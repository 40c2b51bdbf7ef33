import { CAUSES, type CauseId } from '../../diagnosis/catalogue.js';
import type { Cause } from '../../diagnosis/cause.js';
import { isYoung } from '../../diagnosis/causes/bot/patience.js';
import { Facts } from '../../diagnosis/facts.js';
import type { Observations } from '../../diagnosis/observations.js';
import type { Verdict } from '../../diagnosis/verdict.js';

/** A bot that froze and was then killed has had one outage, not two. */
const areStatesOfAStoppedBot = (...verdicts: Verdict[]) =>
  verdicts.every(({ cause }) => cause === 'bot_not_running' || cause === 'bot_not_polling');

/** An incident file may come from a version with other causes. */
export const causeOf = ({ cause }: Pick<Verdict, 'cause'>): Cause<CauseId> | undefined =>
  cause !== null && Object.hasOwn(CAUSES, cause) ? CAUSES[cause] : undefined;

/** What makes two verdicts one fault. */
export const faultKey = ({ cause, account }: Verdict): string => `${cause} ${account ?? ''}`;

/** The request that the bot would make got no answer, or a server error. */
export function pathFails(observations: Observations | undefined): boolean {
  if (!observations?.main) return false;
  const main = observations.main.at(-1);
  return main?.failure !== null || (main.status ?? 0) >= 500;
}

/** It says why the path fails. What is wrong with the bot or its chat never does. */
export const isOutage = (verdict: Verdict): boolean =>
  verdict.status === 'down' &&
  pathFails(verdict.observations) &&
  (causeOf(verdict)?.layer !== 'bot' || verdict.cause === 'bot_environment');

export const hides = (root: Verdict, symptom: Verdict): boolean =>
  causeOf(root)?.hides?.includes(symptom.cause ?? '') ?? false;

/** Whether `next`, found in place of `former`, is the same trouble under another name. */
export function isNewName(former: Verdict, next: Verdict, isFormerGone: boolean): boolean {
  if (isOutage(former) || isOutage(next)) return isOutage(former) && isOutage(next);
  if (former.account !== next.account) return false;
  if (former.cause === 'unknown') return isFormerGone && (next.status === 'down' || former.status !== 'down');
  if (former.status !== next.status) return false;
  // A failure elsewhere that merely keeps this one from being seen needs its own alert.
  if (next.status === 'down' && causeOf(former)?.layer !== causeOf(next)?.layer) return false;
  return hides(next, former) || (isFormerGone && hides(former, next)) || areStatesOfAStoppedBot(former, next);
}

/** A stopped bot that is starting again is still down, but what stopped it is the verdict to remember. */
export const isOnTheWayBack = (former: Verdict, next: Verdict): boolean =>
  areStatesOfAStoppedBot(former, next) && isYoung(new Facts(next.observations));

const weight = (verdict: Verdict) => Number(verdict.status === 'down') + Number(isOutage(verdict));
const rank = (verdict: Verdict) => causeOf(verdict)?.rank ?? Number.MAX_SAFE_INTEGER;

export const worstFirst = (a: Verdict, b: Verdict): number => weight(b) - weight(a) || rank(a) - rank(b);
