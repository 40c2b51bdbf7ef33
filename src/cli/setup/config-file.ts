import { lstatSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorMessage, UsageError } from '../../base/errors.js';
import { makeFolder, PRIVATE_FILE, writeFileAtomically } from '../../base/files.js';
import type { Draft } from './draft.js';
import type { Prompter } from './prompter.js';

/** True if a file is there and may be replaced. Throws if it is there and may not. */
export async function mayReplace(path: string, force: boolean, prompter: Prompter | null): Promise<boolean> {
  if (!lstatSync(path, { throwIfNoEntry: false })) return false;
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
    throw new UsageError(`${path} is not a file; --config names the file to write`);
  }
  if (force || /^y(es)?$/i.test((await prompter?.ask({ text: `${path} exists. Replace it? [y/N]` })) ?? ''))
    return true;
  throw new UsageError(
    `${path} exists and was left as it is; --force replaces it, and --config names another file`,
  );
}

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}

export function writeDraft(path: string, draft: Draft, replace: boolean): void {
  const sources = [draft.openclaw?.config_path, draft.telegram?.bot_token_file];
  if (sources.some((source) => source && isSameFile(path, source))) {
    throw new UsageError(`${path} is where the token comes from; --config names netdiag's own file`);
  }
  const text = `${JSON.stringify(draft, null, 2)}\n`;
  try {
    makeFolder(dirname(path));
    if (replace) {
      // A leftover draft would pass its permissions on.
      rmSync(`${path}.tmp`, { force: true });
      writeFileAtomically(path, text);
    } else {
      // `wx`: a file that appeared while we were asking is not ours to replace.
      writeFileSync(path, text, { mode: PRIVATE_FILE, flag: 'wx' });
    }
  } catch (error) {
    throw new Error(`cannot write ${path}: ${errorMessage(error)}`);
  }
}
