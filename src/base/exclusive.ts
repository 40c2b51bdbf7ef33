import { dirname } from 'node:path';
import { errorCode } from './errors.js';
import { makeFolder } from './files.js';

const STALE_MS = 2000;
const RETRY_MS = 50;
const TRIES = 200;

/** Runs a quick `work` on the file while no other process does. */
export async function exclusively<Result>(path: string, work: () => Result): Promise<Result> {
  const { lock } = (await import('proper-lockfile')).default;
  makeFolder(dirname(path));
  // The library's own retries would also wait out errors that never pass, such as a read-only folder.
  for (let triesLeft = TRIES; ; triesLeft--) {
    const unlock = await lock(path, { realpath: false, stale: STALE_MS, onCompromised() {} }).catch(
      (error) => {
        if (errorCode(error) !== 'ELOCKED' || triesLeft === 0) throw error;
      },
    );
    if (!unlock) {
      await new Promise((done) => setTimeout(done, RETRY_MS));
      continue;
    }
    try {
      return work();
    } finally {
      await unlock().catch(() => {});
    }
  }
}
