import { findSetup } from '../find-setup.js';
import { findWorker } from '../process/find-worker.js';
import { readStatus } from '../process/status.js';

/** The running worker's own word comes first: its config may be half edited just now. */
export async function logToMute(
  config: string | undefined,
): Promise<{ logPath: string; isRunning: boolean }> {
  const { running: isRunning, summary } = readStatus((await findWorker({ config })).state);
  if (summary?.log_file_path) return { logPath: summary.log_file_path, isRunning };
  const { loadConfig } = await import('../../config/load.js');
  const { logging } = loadConfig(findSetup({ config }).config, { tokenIsOptional: true });
  return { logPath: logging.log_file_path, isRunning };
}
