import { mkdirSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pause } from './deadline.js';
import { errorCode } from './errors.js';
import { makeFolder } from './files.js';

/** The work takes milliseconds, so an older lock was left by a kill. */
const STALE_MS = 2000;
const RETRY_MS = 50;
const TRIES = 200;

/**
 * Runs a quick `work` on the file while no other process does. The lock is a folder, since making one
 * is atomic on every file system. The lock libraries install signal handlers, which `createWorker` may not.
 */
export async function exclusively<Result>(path: string, work: () => Result): Promise<Result> {
  const lock = `${path}.lock`;
  const unlock = () => rmSync(lock, { recursive: true, force: true });
  makeFolder(dirname(path));
  for (let triesLeft = TRIES; ; triesLeft--) {
    try {
      mkdirSync(lock);
      break;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST' || triesLeft === 0) throw error;
    }
    const madeAt = statSync(lock, { throwIfNoEntry: false })?.mtimeMs;
    if (madeAt !== undefined && Math.abs(Date.now() - madeAt) > STALE_MS) unlock();
    // Uneven, so that those who wait do not all find it stale at the same moment.
    else await pause(RETRY_MS * (0.5 + Math.random()));
  }
  try {
    return work();
  } finally {
    unlock();
  }
}
