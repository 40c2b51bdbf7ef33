import { CAUSE_IDS, CAUSES, type CauseId } from '../../diagnosis/catalogue.js';
import type { Assessment } from '../../diagnosis/diagnose.js';
import { answered, Facts } from '../../diagnosis/facts.js';
import type { Incident, Verdict } from '../../diagnosis/verdict.js';

// What one survey says about restarting the bot. Pure.

type Fault = Pick<Verdict, 'cause' | 'status' | 'account'>;

export const isCauseId = (id: string | null): id is CauseId => CAUSE_IDS.includes(id as CauseId);

/** The faults that can lie in the bot's own process. */
export function liesInBot(id: string | null): boolean {
  return id === 'local_exhaustion' || (isCauseId(id) && CAUSES[id].layer === 'bot');
}

/** This survey's verdict on an open incident, if it found the fault again. */
export function findingOf(incident: Fault, { faults }: Assessment): Verdict | undefined {
  return faults.find(({ cause, account }) => cause === incident.cause && account === incident.account);
}

/** A chat that refuses messages, or another account's token, does not keep this bot from starting. */
export function cutsOff(other: Fault, incident: Fault): boolean {
  const isElsewhere =
    other.cause === 'chat_unreachable' || (other.account !== undefined && other.account !== incident.account);
  return other.status === 'down' && !liesInBot(other.cause) && !isElsewhere;
}

/** Why a restart would be of no use now; null if it may help. */
export function objectionTo(finding: Verdict, { faults }: Assessment): string | null {
  const { main } = new Facts(finding.observations);
  if (!answered(main) || faults.some((other) => cutsOff(other, finding))) return 'the path is down';
  return null;
}

/** A bot that has swapped one outage for another is not back. */
export const isBotDown = (faults: Fault[]): boolean =>
  faults.some(({ cause, status }) => status === 'down' && liesInBot(cause));

export function showsBotBack(cause: string, { faults, ruledOut }: Assessment): boolean {
  return ruledOut.some((id) => id === cause) && !isBotDown(faults);
}

export const isRepairable = ({ cause, status }: Incident, causes: string[]): boolean =>
  status === 'down' && cause !== null && causes.includes(cause);
