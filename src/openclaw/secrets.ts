import { errorMessage } from '../base/errors.js';
import { isObject } from '../base/json.js';
import { readJsonFile } from '../base/json-file.js';
import { readTextFile } from '../base/text-file.js';
import { child, elements, type OpenClawDocument, type Setting } from './document.js';

/** RFC 6901. */
function followPointer(document: unknown, pointer: string): unknown {
  if (!pointer.startsWith('/')) return undefined;
  return pointer
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce<unknown>(
      (parent, step) => Object.entries(parent ?? {}).find(([name]) => name === step)?.[1],
      document,
    );
}

function readFileSecret(document: OpenClawDocument, provider: Setting, id: string): string {
  const path = document.filePath(child(provider, 'path'));
  if (path === '') throw new Error(`${provider.key} has no path`);
  if (document.text(child(provider, 'mode')) === 'singleValue') return readTextFile(path).trim();
  const secret = followPointer(readJsonFile(path), id);
  if (typeof secret !== 'string') throw new Error(`${path} has no text at the JSON pointer in its id`);
  return secret.trim();
}

/** A value that is text, or a reference to a secret. No command is ever run for it. */
export function readSecret(document: OpenClawDocument, setting: Setting): string {
  const { key, value } = setting;
  if (!isObject(value)) {
    const shorthand = /^\$([A-Z_][A-Z0-9_]*)$/.exec(String(value).trim())?.[1];
    return shorthand ? document.variable(shorthand, key) : document.text(setting);
  }
  const source = document.text(child(setting, 'source'));
  const id = document.text(child(setting, 'id'));
  const providerName =
    document.text(child(setting, 'provider')) ||
    document.text(child(document.root, 'secrets', 'defaults', source)) ||
    'default';
  const provider = child(document.root, 'secrets', 'providers', providerName);
  switch (source) {
    case 'env': {
      if (!/^\w+$/.test(id)) throw new Error(`${key}.id must be the name of a variable`);
      const allowlist = child(provider, 'allowlist');
      if (allowlist.value !== undefined && !elements(allowlist).some((entry) => entry.value === id)) {
        throw new Error(`${key} needs the variable ${id}, which is not in ${allowlist.key}`);
      }
      return document.variable(id, key);
    }
    case 'file':
      try {
        return readFileSecret(document, provider, id);
      } catch (error) {
        throw new Error(`${key}: ${errorMessage(error)}`);
      }
    case 'exec':
      throw new Error(`${key} is an exec secret, and netdiag runs no command from OpenClaw's config`);
    case 'store':
      throw new Error(`${key} is in OpenClaw's secret store, which netdiag cannot read`);
    default:
      throw new Error(`${key} has a secret source that netdiag does not know; it reads env and file`);
  }
}
