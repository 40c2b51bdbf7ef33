import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { toJsonSchema } from '@valibot/to-json-schema';
import { expect, test } from 'vitest';
import { loadConfig, OUTSIDE_DEFAULTS, resolveConfig } from '../../src/config/load.js';
import { refusePlaceholderToken } from '../../src/config/rules.js';
import { configSchema } from '../../src/config/schema.js';
import { ROOT } from '../support/command.js';

// After a change to the schema, `npx vitest run test/config/reference.test.ts -u` rewrites both files.

const reference = (name) => join(ROOT, 'references', name);

/** Adds what valibot's converter does not know of: our descriptions, and that unknown keys are slips. */
function annotate(json, schema) {
  const { entries, item } = schema.wrapped ?? schema;
  if (schema.description) json.description = schema.description;
  if (item) annotate(json.items, item);
  if (entries) {
    delete json.default;
    if (json.required?.length === 0) delete json.required;
    Object.assign(json, { patternProperties: { '^(\\$schema$|_|#|//)': {} }, additionalProperties: false });
    for (const [name, child] of Object.entries(entries)) annotate(json.properties[name], child);
  }
  return json;
}

const jsonSchema = annotate(toJsonSchema(configSchema, { ignoreActions: ['check'] }), configSchema);
jsonSchema.title = 'netdiag config';
// Most people write it as a number.
jsonSchema.properties.telegram.properties.personal_chat_id.type = ['string', 'integer'];

function allowed(key) {
  if (key.enum) return key.enum.map((option) => `\`${option}\``).join(', ');
  if (key.minimum !== undefined)
    return `${key.type === 'integer' ? 'whole, ' : ''}${key.minimum} to ${key.maximum}`;
  return { boolean: 'true, false', array: 'list', object: 'object' }[key.type] ?? 'text';
}

function defaultOf(name, key) {
  const code = (value) => `\`${value}\``;
  if (name in OUTSIDE_DEFAULTS) return `${OUTSIDE_DEFAULTS[name].map(code).join(', ')} †`;
  return typeof key.default === 'object' || (key.default ?? '') === '' ? '' : code(key.default);
}

function table(title, { properties }) {
  const rows = Object.entries(properties).map(
    ([name, key]) => `| \`${name}\` | ${defaultOf(name, key)} | ${allowed(key)} | ${key.description} |`,
  );
  return [`### ${title}`, '', '| Key | Default | Allowed | Meaning |', '|---|---|---|---|', ...rows].join(
    '\n',
  );
}

test('config.schema.json is the schema', async () => {
  await expect(`${JSON.stringify(jsonSchema, null, 2)}\n`).toMatchFileSnapshot(
    reference('config.schema.json'),
  );
});

test('configuration.md has every key, default and range', async () => {
  const path = reference('configuration.md');
  const [prose] = /^.*?-->\n/s.exec(readFileSync(path, 'utf8'));
  const tables = Object.entries(jsonSchema.properties).flatMap(([name, section]) => [
    table(name, section),
    ...(name === 'alerts' ? [table('alerts.webhooks[]', section.properties.webhooks.items)] : []),
  ]);
  const page = `${prose}\n${tables.join('\n\n')}\n`;
  expect(page).not.toContain('undefined');
  await expect(page).toMatchFileSnapshot(path);
});

test('the example is the defaults, but for its placeholders and fewer probe messages', () => {
  const path = reference('config.example.json');
  const { resolved, ...example } = loadConfig(path, { env: {} });
  const changes = {
    telegram: { bot_token: '123456789:REPLACE_WITH_BOT_TOKEN', personal_chat_id: '123456789' },
    intervals_sec: { delivery: 600 },
  };
  expect(resolveConfig(changes, { env: {} }, path)).toEqual({ ...example, resolved });
  expect(resolved.warnings).toEqual([expect.stringContaining('placeholder')]);
  expect(() => refusePlaceholderToken(example)).toThrow('@BotFather');
  // Spelt out, they would stay on for somebody who points the example at a server of their own.
  for (const key of Object.keys(OUTSIDE_DEFAULTS)) expect(readFileSync(path, 'utf8')).not.toContain(key);
});
