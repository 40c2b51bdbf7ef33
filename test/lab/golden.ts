import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command.js';

export const goldenPath = (name) => join(ROOT, 'test/diagnosis/golden', `${name}.json`);

/** With LAB_RECORD set, keeps a verdict's observations as a case that runs without root. */
export function recordGolden(name, { observations }) {
  if (process.env.LAB_RECORD) writeFileSync(goldenPath(name), `${JSON.stringify(observations)}\n`);
}
