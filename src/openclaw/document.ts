import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseEnv } from 'node:util';
import type { Environment } from '../base/environment.js';
import { isObject, type JsonObject } from '../base/json.js';
import { readTextFile } from '../base/text-file.js';
import { readWithIncludes } from './includes.js';
import { dotEnvFiles, openClawPath } from './locate.js';

/** A value, and the key under which it stands, for messages. */
export interface Setting {
  key: string;
  value: unknown;
}

export function child({ key, value }: Setting, ...names: string[]): Setting {
  const found = names.reduce<unknown>(
    (parent, name) => (isObject(parent) && Object.hasOwn(parent, name) ? parent[name] : undefined),
    value,
  );
  return { key: [key, ...names].filter(Boolean).join('.'), value: found ?? undefined };
}

export function elements({ key, value }: Setting): Setting[] {
  return (value === undefined ? [] : [value].flat()).map((element) => ({ key, value: element }));
}

export function members(setting: Setting): [name: string, member: Setting][] {
  return Object.keys(isObject(setting.value) ? setting.value : {}).map((name) => [
    name,
    child(setting, name),
  ]);
}

/** What the gateway's environment would hold: ours, then its .env files, then `env.vars`. */
function environmentOf(configPath: string, root: JsonObject, env: Environment): Environment {
  const inline = child({ key: '', value: root }, 'env');
  const layers = [
    Object.entries(env),
    ...dotEnvFiles(configPath, env)
      .filter((path) => existsSync(path))
      .map((path) => Object.entries(parseEnv(readTextFile(path)))),
    [...members(child(inline, 'vars')), ...members(inline)].map(
      ([name, { value }]) => [name, value] as const,
    ),
  ];
  const merged = new Map<string, string>();
  for (const [name, value] of layers.flat()) {
    if (typeof value === 'string' && !merged.get(name)) merged.set(name, value);
  }
  return Object.fromEntries(merged);
}

/**
 * OpenClaw's config. Variables are filled in only where a value is asked for: the file names many
 * that only the gateway has, such as model keys, and those must not stop us.
 */
export class OpenClawDocument {
  readonly root: Setting;
  readonly env: Environment;

  constructor(
    readonly path: string,
    env: Environment,
  ) {
    const value = readWithIncludes(path, env);
    this.root = { key: '', value };
    this.env = environmentOf(path, value, env);
  }

  variable(name: string, key: string): string {
    const value = Object.hasOwn(this.env, name) ? this.env[name] : undefined;
    if (value) return value;
    const [file] = dotEnvFiles(this.path, this.env);
    throw new Error(`${key} needs the variable ${name}, which is set neither here nor in ${file}`);
  }

  /** Empty if the key is not set. */
  text({ key, value }: Setting): string {
    if (value === undefined) return '';
    if (typeof value !== 'string' && typeof value !== 'number') throw new Error(`${key} must be text`);
    return String(value)
      .replace(/(\$?)\$\{([A-Z_][A-Z0-9_]*)\}/g, (whole, escaped: string, name: string) =>
        escaped ? whole.slice(1) : this.variable(name, key),
      )
      .trim();
  }

  /** For a value that we can do without: empty if it cannot be read. */
  textIfReadable(setting: Setting): string {
    try {
      return this.text(setting);
    } catch {
      return '';
    }
  }

  filePath(setting: Setting): string {
    const path = this.text(setting);
    return path && openClawPath(path, dirname(this.path), this.env);
  }
}
