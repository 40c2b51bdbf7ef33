import { realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve, sep } from 'node:path';
import type { Environment } from '../base/environment.js';
import { isObject, type JsonObject } from '../base/json.js';
import { readJsonFile } from '../base/json-file.js';
import { openClawPath } from './locate.js';

export const MAX_INCLUDE_DEPTH = 10;
/** Ten levels of files that each include the next one many times would never end. */
export const MAX_INCLUDES = 1000;
/** OpenClaw's own limit for an included file. */
export const MAX_OPENCLAW_FILE_BYTES = 2 * 1024 * 1024;

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    // It is missing, which reading it will say. Its folder may still be a link.
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

/** Objects merge, lists join, and anything else is replaced. */
function merge(base: unknown, overlay: unknown): unknown {
  if (Array.isArray(base) && Array.isArray(overlay)) return [...base, ...overlay];
  if (!isObject(base) || !isObject(overlay)) return overlay;
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(overlay)) merged.set(key, merge(merged.get(key), value));
  return Object.fromEntries(merged);
}

/** Reads OpenClaw's config with every `$include` in place. `files` is told of each that is read. */
export function readWithIncludes(configPath: string, env: Environment, files: Set<string>): JsonObject {
  const extraRoots = (env.OPENCLAW_INCLUDE_ROOTS ?? '').split(delimiter).filter((root) => root.trim() !== '');
  const roots = [
    dirname(configPath),
    ...extraRoots.map((root) => openClawPath(root, dirname(configPath), env)),
  ].map((root) => realPath(root).replace(/\/?$/, sep));
  let count = 0;

  function include(name: unknown, from: string, chain: string[]): unknown {
    const refuse = (reason: string) => new Error(`${from}: $include ${reason}`);
    if (typeof name !== 'string') throw refuse('must be a path or a list of paths');
    const path = resolve(dirname(from), name);
    const real = realPath(path);
    files.add(path);
    if (!roots.some((root) => real.startsWith(root))) {
      throw refuse(`names ${path}, which is outside the config's folder and OPENCLAW_INCLUDE_ROOTS`);
    }
    if (chain.includes(real)) throw refuse(`goes in a circle back to ${path}`);
    if (chain.length > MAX_INCLUDE_DEPTH) throw refuse(`nests deeper than ${MAX_INCLUDE_DEPTH} levels`);
    if (++count > MAX_INCLUDES) throw refuse(`is used more than the limit of ${MAX_INCLUDES} times`);
    return expand(readJsonFile(path, MAX_OPENCLAW_FILE_BYTES), path, [...chain, real]);
  }

  function expand(value: unknown, file: string, chain: string[]): unknown {
    if (Array.isArray(value)) return value.map((element) => expand(element, file, chain));
    if (!isObject(value)) return value;
    const { $include: names, ...rest } = value;
    const own = Object.entries(rest).map(([key, child]) => [key, expand(child, file, chain)]);
    if (names === undefined) return Object.fromEntries(own);
    const included = [names].flat().map((name) => include(name, file, chain));
    return [...included, ...(own.length > 0 ? [Object.fromEntries(own)] : [])].reduce(merge, {});
  }

  const root = expand(readJsonFile(configPath, MAX_OPENCLAW_FILE_BYTES), configPath, [realPath(configPath)]);
  if (!isObject(root)) throw new Error(`${configPath} must hold a JSON object`);
  return root;
}
