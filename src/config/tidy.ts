import { distance } from 'fastest-levenshtein';
import type { Environment } from '../base/environment.js';
import { isObject } from '../base/json.js';
import { tidyToken } from '../base/token.js';
import { HOW_TO_FIND_CHAT_ID, isChatId, tidyChatId } from './chat-id.js';
import { NO_PROXY } from './proxy.js';
import { configSchema } from './schema.js';
import { inUnitOf } from './units.js';
import { fillVariables } from './variables.js';

/** The parts of a valibot schema that say what shape a value should have. */
export interface SchemaNode {
  type: string;
  wrapped?: SchemaNode;
  entries?: Record<string, SchemaNode>;
  item?: SchemaNode;
  value?: SchemaNode;
  options?: readonly string[];
  default?: unknown;
  description?: string;
}

const root = configSchema as SchemaNode;

const BOOLEANS = new Map<string, boolean>([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

const lettersOf = (word: string) => word.toLowerCase().replace(/[ _-]/g, '');

function allKeys(): string[] {
  return Object.entries(root.entries ?? {}).flatMap(([name, section]) =>
    Object.keys(section.wrapped?.entries ?? {}).map((key) => `${name}.${key}`),
  );
}

function suggest(name: string, siblings: string[], prefix: string): string | undefined {
  const lowerCase = name.toLowerCase();
  const [nearest] = siblings.toSorted((a, b) => distance(lowerCase, a) - distance(lowerCase, b));
  if (nearest && distance(lowerCase, nearest) <= Math.max(2, name.length / 3)) return prefix + nearest;
  const longer = siblings.find((sibling) => sibling.includes(lowerCase) || lowerCase.includes(sibling));
  return allKeys().find((key) => key.endsWith(`.${lowerCase}`)) ?? (longer && prefix + longer);
}

/** A key as a message may show it. A value that was pasted as a key may be a secret. */
export function showableKey(name: string): string {
  return /^([a-z_ .-]{1,60}|[\w .-]{1,20})$/i.test(name) ? name : '(a key that is not a name)';
}

function tidyScalar(value: unknown, { type, options }: SchemaNode, path: string): unknown {
  if (value === false && path === 'network.proxy_url') return NO_PROXY;
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  const text = String(value).trim();
  switch (type) {
    case 'number':
      return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)
        ? Number(text)
        : (inUnitOf(path, text) ?? value);
    case 'boolean':
      return BOOLEANS.get(text.toLowerCase()) ?? value;
    case 'picklist':
      return options?.find((option) => lettersOf(option) === lettersOf(text)) ?? text;
    case 'string':
      if (typeof value === 'number') return /chat_id$|account$|headers\./.test(path) ? text : value;
      if (path.endsWith('chat_id')) return tidyChatId(text);
      // An argument is passed on exactly as it is written.
      if (path.startsWith('repair.command')) return value;
      return path.endsWith('.bot_token') ? tidyToken(text) : text;
    default:
      return value;
  }
}

interface Tidying {
  env: Environment;
  warnings: string[];
  /** Keys whose whole value is a variable that is not set. */
  unset: string[];
}

export const isComment = (key: string): boolean => /^(\$schema$|_|\/\/|#)/.test(key);

/** Undefined leaves the key unset. */
function tidyLeaf(
  value: unknown,
  node: SchemaNode,
  path: string,
  { env, warnings, unset }: Tidying,
): unknown {
  // A secret must not become an argument, which any user can see.
  const filled =
    typeof value === 'string' && !path.startsWith('repair.command') ? fillVariables(value, env) : null;
  for (const name of filled?.unset ?? []) {
    const message = `${path.split('.').map(showableKey).join('.')}: needs the variable ${name}, which is not set`;
    // In a header, an option or a path, the same text may be meant as it stands.
    if (filled?.isAlone && !/headers\.|_text|_prefix$|_path$|_key$/.test(path)) {
      unset.push(message);
      return undefined;
    }
    warnings.push(`${message}; it is taken as it is written`);
  }
  const tidied = tidyScalar(filled?.text ?? value, node, path);
  if (
    !path.endsWith('chat_id') ||
    typeof tidied !== 'string' ||
    isChatId(tidied) ||
    !/^[@\w+-]+$/.test(tidied)
  )
    return tidied;
  warnings.push(
    `${path}: a phone number, a name or a placeholder is no chat id, so it is ignored. ${HOW_TO_FIND_CHAT_ID}`,
  );
  return undefined;
}

function tidyValue(value: unknown, schema: SchemaNode, path: string, tidying: Tidying): unknown {
  const node = schema.wrapped ?? schema;
  const { entries, item, value: member } = node;
  if (item && Array.isArray(value)) {
    return value.map((element, index) => tidyValue(element, item, `${path}.${index}`, tidying));
  }
  // valibot takes a list for an object; text makes it report the mistake.
  if ((entries || member) && Array.isArray(value)) return 'a list';
  if (!(entries || member) || !isObject(value)) return tidyLeaf(value, node, path, tidying);

  const prefix = path === '' ? '' : `${path}.`;
  const kept: [string, unknown][] = [];
  for (const [name, child] of Object.entries(value)) {
    const childSchema = member ?? (entries && Object.hasOwn(entries, name) ? entries[name] : undefined);
    if (childSchema) {
      const tidied = tidyValue(child ?? undefined, childSchema, prefix + name, tidying);
      if (tidied !== undefined) kept.push([name, tidied]);
    } else if (!isComment(name)) {
      const nearest = suggest(name, Object.keys(entries ?? {}), prefix);
      tidying.warnings.push(
        `${prefix}${showableKey(name)}: unknown key, ignored${nearest ? `; did you mean ${nearest}?` : ''}`,
      );
    }
  }
  return Object.fromEntries(kept);
}

/** Reads values as people type them ("30", "False", a numeric chat id) and sets unknown keys aside. */
export function tidyConfig(input: unknown, env: Environment): { value: unknown } & Omit<Tidying, 'env'> {
  const tidying: Tidying = { env, warnings: [], unset: [] };
  return { value: tidyValue(input, root, '', tidying), warnings: tidying.warnings, unset: tidying.unset };
}
