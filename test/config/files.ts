import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ConfigError } from '../../src/config/config-error.js';
import { scratchFolder } from '../support/command.js';

export const TOKEN = '123456:first-secret_AAAAAAAAAAAAAAAAAAAAAA';
export const OTHER_TOKEN = '654321:second-secret_BBBBBBBBBBBBBBBBBBBBB';

/** A scratch folder with these files in it. Objects are written as JSON. */
export function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(
      path,
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return folder;
}

/** The problems that `load` reports, one a line. */
export function problemsOf(load) {
  try {
    load();
  } catch (error) {
    if (error instanceof ConfigError) return error.problems.join('\n');
    throw error;
  }
  throw new Error('the config was accepted');
}
