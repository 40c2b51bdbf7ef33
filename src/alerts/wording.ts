import { printable } from '../base/text.js';
import { formatDuration } from '../base/time.js';
import type { Alert } from './alert.js';

/** `2026-03-01T02:15:07.000Z` gives `2026-03-01 02:15:07 UTC`. */
export function readableTime(iso: string): string {
  return `${iso.slice(0, 19).replace('T', ' ')} UTC`;
}

export function headline({ event, status, host, title, duration_ms }: Alert): string {
  if (status === 'ok') return printable(`netdiag on ${host}: test alert`);
  const state = event === 'incident_closed' ? `recovered after ${formatDuration(duration_ms ?? 0)}` : status;
  return printable(`Telegram on ${host} ${event === 'incident_closed' ? '' : 'is '}${state}: ${title}`);
}

/** The fix comes before the evidence, so that a receiver's size limit cuts what matters least. */
export function bodyText(alert: Alert): string {
  const { started_at_utc: started, ended_at_utc: ended, cause, also } = alert;
  const section = (name: string, items: string[]) =>
    items.length > 0 ? ['', `${name}:`, ...items.map((item) => `- ${item}`)] : [];
  const period = ended
    ? `From ${readableTime(started)} to ${readableTime(ended)} (${formatDuration(alert.duration_ms ?? 0)})`
    : `Since ${readableTime(started)}`;
  return [
    ended ? `It is over. At the time: ${alert.summary}` : alert.summary,
    ...(cause ? [`Cause: ${cause}${also.length > 0 ? ` (also ${also.join(', ')})` : ''}`, period] : []),
    ...section(ended ? 'Fix, if it comes back' : 'Fix', alert.fix),
    ...section('Evidence', alert.evidence),
  ]
    .map(printable)
    .join('\n');
}
