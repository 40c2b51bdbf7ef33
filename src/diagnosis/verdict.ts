import type { ClosedIncidentFields, IncidentFields } from '../log/details.js';
import type { CauseId } from './catalogue.js';
import type { Observations } from './observations.js';
import type { Step } from './steps.js';

export type Status = 'ok' | 'degraded' | 'down';

export type Verdict = {
  status: Status;
  cause: CauseId | null;
  /** The OpenClaw account that has the fault, where several are enabled. Absent if it is not one account's. */
  account?: string;
  summary: string;
  evidence: string[];
  /** The steps as text, with each command in `backticks`. */
  fix: string[];
  steps: Step[];
  also: CauseId[];
  notes: string[];
  not_measured: string[];
  /** From these, `diagnose` gives this verdict again. */
  observations: Observations;
};

/** The `details` of `incident_opened` and `incident_updated`. */
export type Incident = IncidentFields & Verdict;

/** The `details` of `incident_closed`. */
export type ClosedIncident = ClosedIncidentFields & Verdict;
