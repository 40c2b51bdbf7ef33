import type { Summary } from '../figures/tally.js';

/** The figures of a run, with what only the worker itself can tell. */
export interface WorkerSummary extends Summary {
  /** Why the log cannot be written. */
  log_error: string | null;
  /** Why the edited config was not applied. */
  config_error: string | null;
}
