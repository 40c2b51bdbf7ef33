import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { writeFileAtomically } from '../../base/files.js';
import type { ClosedIncident, Incident } from '../../diagnosis/verdict.js';
import { INCIDENT_FILE_VERSION, incidentFilePath, type SavedIncident } from '../../figures/open-incidents.js';
import type { RunContext } from '../context.js';
import { newId } from '../journal.js';
import { IncidentBook, type IncidentEvent } from './book.js';
import { holdLimits } from './holds.js';

export type IncidentListener = (event: IncidentEvent, incident: Incident | ClosedIncident) => void;

export function writeIncidentFile(logPath: string, incidents: SavedIncident[]): void {
  const path = incidentFilePath(logPath);
  try {
    if (incidents.length === 0) rmSync(path, { force: true });
    else writeFileAtomically(path, JSON.stringify({ version: INCIDENT_FILE_VERSION, incidents }));
  } catch {
    // The incidents go on in memory, and the log reports the disk.
  }
}

/** Made from the masked settings, so that it gives no password away. */
function settingsDigest({ config, journal }: RunContext): string {
  const { telegram, network, bot, diagnostics, delivery_verification: delivery, openclaw } = config;
  const { api, openclaw: transport, otherAccounts } = config.resolved;
  const settings = [telegram, network, bot, diagnostics, delivery, openclaw, api, transport, otherAccounts];
  const masked = JSON.stringify(journal.redactor.value(settings));
  return createHash('sha256').update(masked).digest('hex').slice(0, 12);
}

/** Ties a book to a run: its clock, its file, its log and its listeners. A reload changes the context. */
export function openBook(context: () => RunContext, onChange: IncidentListener): IncidentBook {
  const { clock, journal, announce, config } = context();
  return new IncidentBook({
    clock,
    newId,
    limits: () => holdLimits(context().config),
    settings: () => settingsDigest(context()),
    save: (incidents) => writeIncidentFile(config.logging.log_file_path, incidents),
    publish(event, incident) {
      onChange(event, incident);
      const level = event === 'closed' ? 'INFO' : incident.status === 'down' ? 'ERROR' : 'WARNING';
      journal.write(`incident_${event}`, level, { details: incident });
      if ('duration_ms' in incident) announce('incident_closed', incident);
      else announce(event === 'opened' ? 'incident_opened' : 'incident_updated', incident);
    },
  });
}
