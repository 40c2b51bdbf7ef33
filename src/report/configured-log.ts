import type { Config } from '../config/config.js';
import type { TimeWindow } from '../log/read/window.js';
import { type Findings, maskedFindings } from './findings.js';
import { readWithHistory } from './join-history.js';
import { sharingFilterFor } from './sharing-filter.js';

export interface FindingsOptions {
  anonymize?: boolean;
  warn?(text: string): void;
}

/** What the configured log and its history say of a window, masked. It only reads, and needs neither to exist. */
export async function findingsOfLog(
  config: Config,
  window: TimeWindow,
  { anonymize, warn = () => {} }: FindingsOptions = {},
): Promise<Findings> {
  const filter = await sharingFilterFor(config, anonymize);
  const options = { window, warn, withCharts: true };
  return maskedFindings(await readWithHistory(config.logging.log_file_path, filter, options), filter);
}
