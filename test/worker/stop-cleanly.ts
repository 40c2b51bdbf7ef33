import { expect } from 'vitest';
import { expectNoSecrets } from '../support/secrets.js';

/** Stops the worker, sees that no loop threw and no secret got out, and returns the summary. */
export async function stopCleanly(stage, worker, otherSecrets = []) {
  const { code, stdout, stderr } = await worker.stop();
  expect(code).toBe(0);
  expect(stage.records().filter(({ event }) => event.endsWith('_loop_error'))).toEqual([]);
  expectNoSecrets(stage.folder, [stdout, stderr], otherSecrets);
  return JSON.parse(stdout);
}
