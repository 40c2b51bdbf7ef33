import { aliveIn } from '../../bot/sighting.js';
import { CAUSE_IDS, CAUSES, type CauseId } from '../../diagnosis/catalogue.js';
import { restartCannotHelp } from '../../diagnosis/causes/bot/futile-restart.js';
import type { Assessment } from '../../diagnosis/diagnose.js';
import { answered, Facts } from '../../diagnosis/facts.js';
import type { Incident, Verdict } from '../../diagnosis/verdict.js';

// What one survey says about restarting the bot. Pure.

type Fault = Pick<Verdict, 'cause' | 'status' | 'account'>;

export const isCauseId = (id: string | null): id is CauseId => CAUSE_IDS.includes(id as CauseId);

/** The faults that a fresh process can be rid of. */
export const CURABLE = [
  'bot_not_running',
  'bot_not_polling',
  'bot_not_answering',
  'local_exhaustion',
  'updates_filtered',
  'webhook_failing',
  'webhook_missing',
];

/** With these the bot itself takes no messages. */
const IN_THE_BOT = [...CURABLE, 'bot_environment', 'poll_conflict'];

/** These keep no bot from starting and polling. */
const BESIDE_THE_PATH = [...IN_THE_BOT, 'chat_unreachable', 'dependency_unreachable'];

export const isOfPath = (id: CauseId): boolean => CAUSES[id].layer !== 'bot' && !CURABLE.includes(id);

/** This survey's verdict on an open incident, if it found the fault again. */
export function findingOf(incident: Fault, { faults }: Assessment): Verdict | undefined {
  return faults.find(({ cause, account }) => cause === incident.cause && account === incident.account);
}

/** Whether `other` would keep a restarted bot from Telegram. Another account's token would not. */
export function cutsOff(other: Fault, incident: Fault): boolean {
  const { cause, status, account } = other;
  if (status !== 'down' || BESIDE_THE_PATH.includes(cause ?? '')) return false;
  if (account !== undefined && account !== incident.account) return false;
  return cause !== incident.cause || !isCauseId(cause) || isOfPath(cause);
}

/** Why a restart would be of no use now; null if it may help. */
export function objectionTo(finding: Verdict, { faults }: Assessment): string | null {
  const { main } = new Facts(finding.observations);
  if (!answered(main) || faults.some((other) => cutsOff(other, finding))) return 'the path is down';
  return restartCannotHelp(finding);
}

/** A bot that has swapped one outage for another is not back. */
export const isBotDown = (faults: Fault[]): boolean =>
  faults.some(({ cause, status }) => status === 'down' && IN_THE_BOT.includes(cause ?? ''));

export function showsBotBack(cause: string, { faults, ruledOut }: Assessment): boolean {
  return ruledOut.some((id) => id === cause) && !isBotDown(faults);
}

export const isRepairable = ({ cause, status }: Incident, causes: string[]): boolean =>
  status === 'down' && cause !== null && causes.includes(cause);

/** The bot's process is no older than this, so a command that began then may be it, or its parent. */
export function showsBotYoungerThan(ageMs: number, { verdict }: Assessment): boolean {
  const uptimeSec = aliveIn(verdict.observations.bot_process)?.uptime_sec;
  return uptimeSec !== undefined && uptimeSec * 1000 <= ageMs + 1000;
}
