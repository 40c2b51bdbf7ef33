import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { STAGE_TOKEN } from './stage.js';

/** No secret is in the given outputs, or in any file that netdiag wrote under `folder`. */
export function expectNoSecrets(folder, outputs, otherSecrets = []) {
  const logs = join(folder, 'logs');
  const files = readdirSync(logs, { withFileTypes: true }).filter((entry) => entry.isFile());
  const texts = [...outputs, ...files.map(({ name }) => readFileSync(join(logs, name), 'utf8'))];
  for (const secret of [STAGE_TOKEN.split(':')[1], ...otherSecrets]) {
    expect(texts.filter((text) => text.includes(secret))).toEqual([]);
  }
}
