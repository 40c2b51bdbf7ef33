import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onAbort } from '../../base/deadline.js';
import type { Config } from '../../config/config.js';

export const IMPORT_FAILED = 3;

/** Null where a program has bundled netdiag, or is not run by plain Node. */
function importProgram(): string | null {
  if (!/^node/.test(basename(process.execPath)) || !import.meta.url?.startsWith('file:')) return null;
  const path = fileURLToPath(new URL('./history-import.js', import.meta.url));
  return existsSync(path) ? path : null;
}

function lowerPriority(pid: number | undefined): void {
  try {
    if (pid !== undefined) setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // It is lower already, or has ended.
  }
}

/**
 * Runs an import in a process of its own, where it neither delays a probe nor leaves the worker's heap
 * large. False if that process could not run; rejects if the import failed.
 */
export function importApart(config: Config, signal: AbortSignal): Promise<boolean> {
  const program = importProgram();
  if (!program) return Promise.resolve(false);
  return new Promise((resolve, reject) => {
    const child = spawn(process.execPath, ['--max-semi-space-size=4', program], {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: {},
      detached: true,
    });
    const stopListening = onAbort(signal, () => child.kill('SIGKILL'));
    let reason = '';
    child.on('error', () => resolve(false));
    child.on('close', (code) => {
      stopListening();
      if (code === IMPORT_FAILED) reject(new Error(reason));
      else resolve(code === 0);
    });
    lowerPriority(child.pid);
    child.stdout?.setEncoding('utf8').on('data', (text: string) => {
      reason += text;
    });
    child.stdin?.on('error', () => {}).write(`${JSON.stringify(config)}\n`);
  });
}
