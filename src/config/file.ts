import { existsSync } from 'node:fs';
import { findDuplicateKeys } from '../base/duplicate-keys.js';
import type { Environment } from '../base/environment.js';
import { errorMessage } from '../base/errors.js';
import { parseJsonText } from '../base/json-file.js';
import { expandPath, readTextFile } from '../base/text-file.js';
import { ConfigError } from './config-error.js';
import { isComment, showableKey } from './tidy.js';

/** `path`, else NETDIAG_CONFIG, else ./config.json if it exists. */
export function findConfigPath(path?: string, env: Environment = process.env): string | null {
  const named = path || env.NETDIAG_CONFIG || (existsSync('config.json') ? 'config.json' : '');
  return named ? expandPath(named, process.cwd()) : null;
}

export function readConfigFile(path: string): { value: unknown; warnings: string[] } {
  try {
    const text = readTextFile(path);
    const value = parseJsonText(text, path);
    const warnings = findDuplicateKeys(text)
      .filter((duplicate) => !duplicate.path.some(isComment))
      .map(
        ({ path: keys, line, earlierLine }) =>
          `${keys.map(showableKey).join('.')}: stands again on line ${line}, so all that it holds on line ${earlierLine} is ignored; join the two`,
      );
    return { value, warnings };
  } catch (error) {
    throw new ConfigError([errorMessage(error)]);
  }
}

/** Many programs call their file config.json. */
export const mayBeForeign = (path: string): string =>
  `${path} was read because it is in the current folder. If it is another program's, name netdiag's own with --config`;
