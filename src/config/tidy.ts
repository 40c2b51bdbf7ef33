import { distance } from 'fastest-levenshtein';
import { isObject } from '../base/json.js';
import { tidyToken } from '../base/token.js';
import { configSchema } from './schema.js';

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
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  const text = String(value).trim();
  switch (type) {
    case 'number':
      return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : value;
    case 'boolean':
      return BOOLEANS.get(text.toLowerCase()) ?? value;
    case 'picklist':
      return options?.find((option) => lettersOf(option) === lettersOf(text)) ?? text;
    case 'string':
      if (typeof value === 'number') return /chat_id$|account$|headers\./.test(path) ? text : value;
      return path.endsWith('.bot_token') ? tidyToken(text) : text;
    default:
      return value;
  }
}

function tidyValue(value: unknown, schema: SchemaNode, path: string, warnings: string[]): unknown {
  const node = schema.wrapped ?? schema;
  const { entries, item, value: member } = node;
  if (item && Array.isArray(value)) {
    return value.map((element, index) => tidyValue(element, item, `${path}.${index}`, warnings));
  }
  // valibot takes a list for an object; text makes it report the mistake.
  if ((entries || member) && Array.isArray(value)) return 'a list';
  if (!(entries || member) || !isObject(value)) return tidyScalar(value, node, path);

  const prefix = path === '' ? '' : `${path}.`;
  const kept: [string, unknown][] = [];
  for (const [name, child] of Object.entries(value)) {
    const childSchema = member ?? (entries && Object.hasOwn(entries, name) ? entries[name] : undefined);
    if (childSchema) {
      if (child !== null && child !== undefined) {
        kept.push([name, tidyValue(child, childSchema, prefix + name, warnings)]);
      }
    } else if (!/^(\$schema$|_|\/\/|#)/.test(name)) {
      const nearest = suggest(name, Object.keys(entries ?? {}), prefix);
      warnings.push(
        `${prefix}${showableKey(name)}: unknown key, ignored${nearest ? `; did you mean ${nearest}?` : ''}`,
      );
    }
  }
  return Object.fromEntries(kept);
}

/** Reads values as people type them ("30", "False", a numeric chat id) and sets unknown keys aside. */
export function tidyConfig(input: unknown): { value: unknown; warnings: string[] } {
  const warnings: string[] = [];
  return { value: tidyValue(input, root, '', warnings), warnings };
}
