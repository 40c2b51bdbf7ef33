import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseEnv } from 'node:util';
import type { Environment } from '../base/environment.js';
import { isObject, type JsonObject } from '../base/json.js';
import { readTextFile } from '../base/text-file.js';
import { readWithIncludes } from './includes.js';
import { dotEnvFiles, gatewayEnvFiles, openClawPath } from './locate.js';
import type { EnvFile } from './settings.js';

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

/** The gateway's env files, then the config's own `env`. */
function readEnvFiles(configPath: string, root: JsonObject, paths: string[]): EnvFile[] {
  const inline = child({ key: '', value: root }, 'env');
  const inConfig = [...members(inline), ...members(child(inline, 'vars'))].flatMap(([name, { value }]) =>
    typeof value === 'string' && value !== '' ? [[name, value] as const] : [],
  );
  return [
    ...paths
      .filter((path) => existsSync(path))
      .map((path) => ({ path, variables: parseEnv(readTextFile(path)) as Environment })),
    { path: configPath, variables: Object.fromEntries(inConfig) },
  ];
}

/** The first value that is not empty stands. */
export function mergeVariables(layers: Environment[]): Environment {
  const merged = new Map<string, string>();
  for (const [name, value] of layers.flatMap((layer) => Object.entries(layer))) {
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
  /** What the gateway's environment would hold: ours, then its files'. */
  readonly env: Environment;
  readonly envFiles: EnvFile[];
  /** Every file that was read or looked for. */
  readonly files: Set<string>;

  constructor(
    readonly path: string,
    env: Environment,
  ) {
    const envPaths = gatewayEnvFiles(path, env);
    this.files = new Set([path, ...envPaths]);
    const value = readWithIncludes(path, env, this.files);
    this.root = { key: '', value };
    this.envFiles = readEnvFiles(path, value, envPaths);
    this.env = mergeVariables([env, ...this.envFiles.map(({ variables }) => variables)]);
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
    const file = path && openClawPath(path, dirname(this.path), this.env);
    if (file) this.files.add(file);
    return file;
  }
}
