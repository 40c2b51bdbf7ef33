import * as v from 'valibot';
import { isObject } from '../base/json.js';
import { ConfigError } from './config-error.js';
import { configSchema, type ParsedConfig } from './schema.js';
import { showableKey } from './tidy.js';

function forget(config: unknown, [section, key]: string[]): void {
  if (!isObject(config) || section === undefined) return;
  const parent = config[section];
  if (key !== undefined && isObject(parent)) delete parent[key];
  else delete config[section];
}

/**
 * Checks each key. A wrong one is reported and replaced by its default, so that the rules
 * between keys can still run and the user sees every error at once.
 */
export function parseKeys(input: unknown): { parsed: ParsedConfig; problems: string[]; wrongKeys: string[] } {
  if (!isObject(input)) throw new ConfigError(['the config must be a JSON object']);
  const result = v.safeParse(configSchema, input, { abortPipeEarly: true });
  if (result.success) return { parsed: result.output, problems: [], wrongKeys: [] };

  const remainder = structuredClone(input);
  const wrongKeys: string[] = [];
  const problems = result.issues.map((issue) => {
    const path = (issue.path ?? []).map((step) => String(step.key));
    forget(remainder, path);
    wrongKeys.push(path.join('.'));
    return `${path
      .map(showableKey)
      .join('.')
      .replace(/\.(\d+)(?=\.|$)/g, '[$1]')}: ${issue.message}`;
  });
  return { parsed: v.parse(configSchema, remainder), problems, wrongKeys };
}
