import { hostname } from 'node:os';
import { escapeMarkup } from '../base/quoting.js';
import { printable, withinBytes } from '../base/text.js';
import { formatDuration } from '../base/time.js';
import type { ClosedIncident } from '../diagnosis/verdict.js';
import { causeTitle } from './alert.js';
import { readableTime } from './wording.js';

/** Together well below Telegram's 4,096 characters. */
const MAX_STEPS = 3;
const MAX_PART_BYTES = 700;

const plain = (text: string) => escapeMarkup(withinBytes(printable(text), MAX_PART_BYTES));

/** Telegram copies a `code` span on a tap. A command that was cut short has lost its closing backtick. */
const withCode = (text: string) => plain(text).replace(/`([^`]+)`/g, '<code>$1</code>');

/** What `alerts.telegram_on_recovery` sends: when, how long, why, and the fix. */
export function recoveryMessage(incident: ClosedIncident): { text: string; parse_mode: 'HTML' } {
  const state = incident.status === 'down' ? 'down' : 'unreliable';
  const steps = incident.fix.slice(0, MAX_STEPS).map((step) => `• ${withCode(step)}`);
  const lines = [
    `<b>Your bot's connection is back.</b> On ${plain(hostname())} it was ${state} for ${formatDuration(incident.duration_ms)}, from ${readableTime(incident.started_at_utc)}.`,
    '',
    `<b>${plain(causeTitle(incident))}.</b> ${withCode(incident.summary)}`,
    ...(steps.length > 0 ? ['', 'If it happens again:', ...steps] : []),
  ];
  return { text: lines.join('\n'), parse_mode: 'HTML' };
}
