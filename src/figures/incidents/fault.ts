import { asAmount, asFields, asList, asText, type Fields } from '../../base/fields.js';
import { CAUSES, type CauseId } from '../../diagnosis/catalogue.js';

/** One for each incident, shared by all runs that saw it. */
export interface IncidentMark {
  id: string;
  closed: boolean;
  inWindow: boolean;
  /** If its closing record is lost: the time of the first cycle that left it out. */
  impliedEnd?: number;
}

/** An incident under one verdict. */
export interface Fault {
  incident: IncidentMark;
  cause: string;
  status: 'degraded' | 'down';
  account: string | null;
  /** Higher is worse, in the worker's own order: `down`, then what says why the path fails, then by rank. */
  weight: number;
}

/** How things stand at some moment. */
export interface State {
  /** `getMe` failed. */
  isDown: boolean;
  /** The worst of the faults that stood. */
  fault: Fault | null;
}

const LAST_RANK = 1e6;

/** Whether the bot's request failed in the verdict's survey. A milestone keeps that, and not the observations. */
export function pathFailedIn(verdict: Fields): boolean {
  const request = asFields(asList(asFields(verdict.observations).main).at(-1));
  return verdict.path_failed === true || Boolean(request.failure) || (asAmount(request.status) ?? 0) >= 500;
}

export function readFault(incident: IncidentMark, verdict: Fields): Fault {
  const status = verdict.status === 'down' ? 'down' : 'degraded';
  const cause = asText(verdict.cause) ?? 'unknown';
  const known = Object.hasOwn(CAUSES, cause) ? CAUSES[cause as CauseId] : null;
  const severity = status === 'down' ? 1 + Number(known?.layer !== 'bot' && pathFailedIn(verdict)) : 0;
  const weight = severity * 2 * LAST_RANK - (known?.rank ?? LAST_RANK);
  return { incident, cause, status, account: asText(verdict.account), weight };
}

export const worstFirst = (a: Fault, b: Fault) => b.weight - a.weight;

export const isBotDown = ({ isDown, fault }: State) => isDown || fault?.status === 'down';

export function worstState(states: State[]): State {
  return {
    isDown: states.some(({ isDown }) => isDown),
    fault: states.flatMap(({ fault }) => fault ?? []).sort(worstFirst)[0] ?? null,
  };
}
