import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode } from './errors.js';

export const PRIVATE_FILE = 0o600;

/** Not `recursive: true`: that spins for ever where a folder cannot be made, as under /proc. */
export function makeFolder(folder: string): void {
  if (existsSync(folder)) return;
  makeFolder(dirname(folder));
  try {
    mkdirSync(folder);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  }
}

/** After a kill, a power cut or on a full disk, the file holds the old text or the new, never a part. */
export function writeFileAtomically(path: string, text: string | Uint8Array, mode = PRIVATE_FILE): void {
  // One fixed name, so that kills leave no growing heap of drafts.
  const draft = `${path}.tmp`;
  makeFolder(dirname(path));
  try {
    // Synced first, or a power cut could leave the new name on an empty file.
    writeFileSync(draft, text, { mode, flush: true });
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}

/** Reads a JSON file that netdiag wrote itself; null if it is missing or damaged. */
export function readOwnJson(path: string): unknown {
  try {
    return JSON.parse(readFileSync(path, 'utf8'));
  } catch {
    return null;
  }
}
