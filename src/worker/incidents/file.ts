import { rmSync } from 'node:fs';
import { readOwnJson, writeFileAtomically } from '../../base/files.js';
import { isObject } from '../../base/json.js';
import { CAUSE_IDS, type CauseId } from '../../diagnosis/catalogue.js';
import { toStep } from '../../diagnosis/steps.js';
import type { Incident } from '../../diagnosis/verdict.js';
import { companionPath } from '../../log/segments.js';

export interface SavedIncident {
  incident: Incident;
  /** How long it had lasted, over all the runs that saw it. */
  duration_ms: number;
}

/** A version 1 file may have `fix` alone. */
const withSteps = (incident: Incident): Incident => ({
  ...incident,
  steps: incident.steps ?? incident.fix.map(toStep),
});

/** The open incident on disk, so that the next run can close what this one opened. */
export class IncidentFile {
  private readonly path: string;

  constructor(logPath: string) {
    this.path = companionPath(logPath, 'incident');
  }

  load(): SavedIncident | null {
    const saved = readOwnJson(this.path);
    if (
      !isObject(saved) ||
      saved.version !== 1 ||
      typeof saved.duration_ms !== 'number' ||
      !isObject(saved.incident)
    )
      return null;
    const { incident_id: id, cause, evidence, fix } = saved.incident;
    const isWhole =
      typeof id === 'string' &&
      CAUSE_IDS.includes(cause as CauseId) &&
      Array.isArray(evidence) &&
      Array.isArray(fix);
    return isWhole
      ? { incident: withSteps(saved.incident as Incident), duration_ms: saved.duration_ms }
      : null;
  }

  save(saved: SavedIncident | null): void {
    try {
      if (saved) writeFileAtomically(this.path, JSON.stringify({ version: 1, ...saved }));
      else rmSync(this.path, { force: true });
    } catch {
      // The incident goes on in memory, and the log reports the disk.
    }
  }
}
