import { formatDuration } from '../base/time.js';
import type { ClosedIncident } from '../diagnosis/verdict.js';
import { alertFor, type RepairReport } from './alert.js';
import { fitLines, Pen, TELEGRAM } from './markup.js';
import { readableTime, repairLines } from './wording.js';

const MAX_STEPS = 3;
/** Telegram takes 4,096 characters, and does not count the markup. */
const MAX_BYTES = 4096;

/** What `alerts.telegram_on_recovery` sends: when, how long, why, and the fix. */
export function recoveryMessage(incident: ClosedIncident, repair: RepairReport | null = null) {
  const { host, title, summary, steps } = alertFor('closed', incident);
  const pen = new Pen(TELEGRAM, host);
  const state = incident.status === 'down' ? 'down' : 'unreliable';
  const period = `for ${formatDuration(incident.duration_ms)}, from ${readableTime(incident.started_at_utc)}`;
  const fix = steps.slice(0, MAX_STEPS).map((step) => `• ${pen.step(step)}`);
  const lines = [
    `${pen.bold("Your bot's connection is back.")} ${pen.text(`On ${host} it was ${state} ${period}.`)}`,
    '',
    `${pen.bold(`${title}.`)} ${pen.text(summary)}`,
    ...(repair ? ['', ...repairLines(repair, pen)] : []),
    ...(fix.length > 0 ? ['', 'If it happens again:', ...fix] : []),
  ];
  return {
    text: fitLines(lines, MAX_BYTES),
    parse_mode: 'HTML',
    link_preview_options: { is_disabled: true },
  } as const;
}
