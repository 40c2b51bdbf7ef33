import type { Config } from '../config/config.js';
import { filesOfLog } from '../log/read/files.js';
import type { TimeWindow } from '../log/read/window.js';
import { type Findings, maskedFindings } from './findings.js';
import { readFigures } from './read-figures.js';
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
  const files = await filesOfLog(config.logging.log_file_path, warn);
  return maskedFindings(await readFigures(files, filter, { window, warn }), filter);
}
