import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { STAGE_TOKEN } from './stage.js';

/** No secret is in the given outputs, or in any file that netdiag wrote under `folder`. */
export function expectNoSecrets(folder, outputs, otherSecrets = []) {
  const logs = join(folder, 'logs');
  const files = readdirSync(logs, { recursive: true })
    .map((name) => join(logs, name))
    .filter((path) => lstatSync(path, { throwIfNoEntry: false })?.isFile());
  const textOf = (path) => String(path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path));
  const texts = [...outputs, ...files.map(textOf)];
  for (const secret of [STAGE_TOKEN.split(':')[1], ...otherSecrets]) {
    expect(texts.filter((text) => text.includes(secret))).toEqual([]);
  }
}
