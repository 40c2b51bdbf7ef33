import { asAmount, asFields, asList, asText, asTexts } from '../base/fields.js';
import { readOwnJson } from '../base/files.js';
import { toStep } from '../diagnosis/steps.js';
import type { Incident } from '../diagnosis/verdict.js';
import { companionPath } from '../log/segments.js';

export const INCIDENT_FILE_VERSION = 2;

export interface SavedIncident {
  incident: Incident;
  /** How long it had lasted, over all the runs that saw it. */
  duration_ms: number;
  /** A digest of the settings under which its fault was last seen; null in version 1. */
  settings: string | null;
  /** It has closed, and is kept only until its closing alert is queued. */
  ending?: { ended_at_utc: string; unmeasured?: true };
}

export const incidentFilePath = (logPath: string): string => companionPath(logPath, 'incident');

function toSaved(entry: unknown): SavedIncident[] {
  const saved = asFields(entry);
  const fields = asFields(saved.incident);
  const durationMs = asAmount(saved.duration_ms);
  const isWhole =
    [fields.incident_id, fields.cause, fields.started_at_utc].every(asText) &&
    (fields.status === 'down' || fields.status === 'degraded') &&
    Array.isArray(fields.evidence) &&
    Array.isArray(fields.fix);
  if (!isWhole || durationMs === null) return [];
  const incident = fields as Incident;
  const ending = asFields(saved.ending);
  return [
    {
      // Version 1 has `fix` alone.
      incident: { ...incident, steps: incident.steps ?? asTexts(incident.fix).map(toStep) },
      duration_ms: durationMs,
      settings: asText(saved.settings),
      ...(asText(ending.ended_at_utc) ? { ending: ending as SavedIncident['ending'] } : {}),
    },
  ];
}

/** All that the incident file beside this log holds. Version 1 held one incident, with no list round it. */
export function readSavedIncidents(logPath: string): SavedIncident[] {
  const file = asFields(readOwnJson(incidentFilePath(logPath)));
  if (file.version === 1) return toSaved(file);
  return file.version === INCIDENT_FILE_VERSION ? asList(file.incidents).flatMap(toSaved) : [];
}

/** The incidents that the worker of this log has open, or left open when it ended; worst first. */
export function readOpenIncidents(logPath: string): SavedIncident[] {
  return readSavedIncidents(logPath).filter(({ ending }) => !ending);
}
