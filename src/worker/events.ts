import type { ClosedIncident, Incident } from '../diagnosis/verdict.js';
import type { CycleDetails } from '../log/details.js';
import type { LogRecord } from '../log/record.js';

export type Cycle = CycleDetails & { latency_ms: number | null; address: string | null };

/** Everything that a listener gets is free of secrets, whatever the log's own setting. */
export interface WorkerEvents {
  record: [record: LogRecord];
  cycle: [cycle: Cycle];
  incident_opened: [incident: Incident];
  incident_updated: [incident: Incident];
  incident_closed: [incident: ClosedIncident];
  /** Something that the user should see, such as a missing tool or a full disk. */
  warning: [message: string];
}

export type Announce = <Name extends keyof WorkerEvents>(name: Name, ...args: WorkerEvents[Name]) => void;
