import { formatDuration } from '../base/time.js';
import type { Alert, RepairReport } from './alert.js';
import type { Pen } from './markup.js';

/** `2026-03-01T02:15:07.000Z` gives `2026-03-01 02:15:07 UTC`. */
export function readableTime(iso: string): string {
  return `${iso.slice(0, 19).replace('T', ' ')} UTC`;
}

function stateOf({ reason, status, duration_ms, still_open }: Alert): string {
  const lasted = formatDuration(duration_ms ?? 0);
  if (reason === 'unmeasured') return 'is no longer tested for';
  if (reason === 'reminder') return 'is still down';
  if (reason === 'repair') return 'was not repaired';
  if (reason !== 'recovered') return `is ${status}`;
  const isStillDown = still_open.some((other) => other.status === 'down');
  return isStillDown ? `is still down, but this ended after ${lasted}` : `recovered after ${lasted}`;
}

/** Raw text: it goes through a Pen like any other. */
export function headline(alert: Alert): string {
  const { status, host, title, account } = alert;
  if (status === 'ok') return `netdiag on ${host}: test alert`;
  return `Telegram on ${host} ${stateOf(alert)}: ${title}${account ? ` (account ${account})` : ''}`;
}

export function repairLines(repair: RepairReport, pen: Pen): string[] {
  const { command, started_at_utc: started, ending, came_back: cameBack, runs_left: runsLeft } = repair;
  const outcome = cameBack
    ? 'The bot came back.'
    : `The bot did not come back.${runsLeft === 0 ? ' The runs of this hour are used up.' : ''}`;
  return [
    pen.step({ text: `Repair ran at ${readableTime(started)}`, command }),
    pen.text(`It ${ending}. ${outcome}`),
  ];
}

const LEAD_INS: Partial<Record<Alert['reason'], string>> = {
  worsened: 'It got worse. ',
  recovered: 'It is over. At the time: ',
  unmeasured: 'The config changed, and it is not known to be over. At the time: ',
};

/** The fix comes before the evidence, so that a receiver's size limit cuts what matters least. */
export function bodyLines(alert: Alert, pen: Pen): string[] {
  const { started_at_utc: started, ended_at_utc: ended, cause, also, repair } = alert;
  const section = (name: string, items: string[]) =>
    items.length > 0 ? ['', `${name}:`, ...items.map((item) => `- ${item}`)] : [];
  const period = ended
    ? `From ${readableTime(started)} to ${readableTime(ended)} (${formatDuration(alert.duration_ms ?? 0)})`
    : `Since ${readableTime(started)}`;
  const others = alert.still_open.map(({ title, status }) => `${title} (${status})`);
  const facts = [
    `${LEAD_INS[alert.reason] ?? ''}${alert.summary}`,
    ...(cause ? [`Cause: ${cause}${also.length > 0 ? ` (also ${also.join(', ')})` : ''}`, period] : []),
    ...(others.length > 0 ? [`Still open: ${others.join(', ')}`] : []),
  ];
  return [
    ...facts.map((fact) => pen.text(fact)),
    ...(repair ? ['', ...repairLines(repair, pen)] : []),
    ...section(
      ended ? 'Fix, if it comes back' : 'Fix',
      alert.steps.map((step) => pen.step(step)),
    ),
    ...section(
      'Evidence',
      alert.evidence.map((line) => pen.text(line)),
    ),
  ];
}
