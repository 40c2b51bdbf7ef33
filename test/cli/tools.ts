import { spawnSync } from 'node:child_process';

/** For `test.skipIf`. Says which system tool is missing. */
export function hasTools(...names) {
  const missing = names.filter((name) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status !== 0);
  if (missing.length > 0) console.warn(`Skipping a test that needs ${missing.join(' and ')}`);
  return missing.length === 0;
}
