import type { Config } from '../config/config.js';
import type { Incident } from '../diagnosis/verdict.js';
import { type Alert, alertFor, reminderAlert, worsenedAlert } from './alert.js';
import type { AlertQueue } from './queue.js';

/** What a receiver has yet to hear of an open incident: that it opened, or that it got worse. */
export function newsOf(incident: Incident, queue: AlertQueue, settings: Config['alerts']): Alert | null {
  const told = queue.toldOf(incident.incident_id);
  const isDown = incident.status === 'down';
  if (!told) return isDown || incident.status === settings.min_status ? alertFor('opened', incident) : null;
  // A version 1 queue did not keep the status.
  told.status ??= incident.status;
  return isDown && told.status !== 'down' ? worsenedAlert(incident) : null;
}

/** Timed by the wall clock, which alone outlasts a restart. */
export function reminderOf(
  incident: Incident,
  queue: AlertQueue,
  settings: Config['alerts'],
  now: number,
): Alert | null {
  const told = queue.toldOf(incident.incident_id);
  if (!told || incident.status !== 'down' || settings.remind_after_sec === 0) return null;
  const sinceMs = now - Date.parse(told.told_at_utc);
  // The wait starts again if the clock was put back, and while the last alert is not yet delivered.
  if (!(sinceMs >= 0) || queue.pendingOf(incident.incident_id).length > 0) {
    told.told_at_utc = new Date(now).toISOString();
    return null;
  }
  return sinceMs >= settings.remind_after_sec * 1000 ? reminderAlert(incident, told.reminders + 1) : null;
}
