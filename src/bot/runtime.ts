import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { BotProcess } from './sighting.js';

export type Runtime = Pick<BotProcess, 'runtime' | 'node_version'>;

const NODE = /^node(js)?-?[\d.]*$/;
const OTHER = /^(python|pypy|java|ruby|php|perl|dotnet|deno|bun)[\d.]*$/i;

/** Without running it: from the headers that come with it, or from the folder that a version manager gave it. */
function nodeVersion(executable: string): string | null {
  if (executable === process.execPath) return process.versions.node;
  try {
    const header = readFileSync(join(executable, '../../include/node/node_version.h'), 'latin1');
    const parts = [...header.matchAll(/^#define NODE_(?:MAJOR|MINOR|PATCH)_VERSION (\d+)/gm)];
    if (parts.length === 3) return parts.map(([, number]) => number).join('.');
  } catch {
    // Some packages leave the headers out.
  }
  return /[/-]v?(\d+\.\d+\.\d+)[^/]*\/(?:installation\/)?bin\/node$/.exec(executable)?.[1] ?? null;
}

/** A command line alone may be a title that the program chose, so only a known name in it counts. */
export function runtimeOf(executable: string | null, [program = '']: string[]): Runtime {
  if (NODE.test(basename(executable ?? program)))
    return { runtime: 'node', node_version: executable && nodeVersion(executable) };
  return { runtime: executable || OTHER.test(basename(program)) ? 'other' : null, node_version: null };
}
