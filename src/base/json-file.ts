import JSON5 from 'json5';
import { errorMessage } from './errors.js';
import { readTextFile } from './text-file.js';

export const MAX_NESTING = 64;

function isNestedDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => isNestedDeeperThan(child, levels - 1));
}

function describeSyntaxError(error: unknown, text: string): string {
  const { lineNumber = 1, columnNumber = 1 } = error as { lineNumber?: number; columnNumber?: number };
  const place = `line ${lineNumber}, column ${columnNumber}`;
  if (errorMessage(error).includes('end of input')) return `${place}: the file ends too early`;
  const character = text.split('\n')[lineNumber - 1]?.[columnNumber - 1] ?? '';
  if (/[\u2018\u2019\u201c\u201d]/.test(character)) return `${place}: a curly quote; use a straight one (")`;
  // The character itself is not shown: it may be part of a secret.
  return `${place}: unexpected character; look for a missing comma, quote or bracket`;
}

/** Reads JSON with comments and trailing commas (JSON5). */
export function readJsonFile(path: string, maxBytes?: number): unknown {
  return parseJsonText(readTextFile(path, maxBytes), path);
}

/** `path` is for the messages. */
export function parseJsonText(text: string, path: string): unknown {
  let value: unknown;
  if (text.trim() === '') throw new Error(`${path} is empty; the smallest config is {}`);
  try {
    value = JSON5.parse(text);
  } catch (error) {
    throw new Error(`${path}: syntax error at ${describeSyntaxError(error, text)}`);
  }
  if (isNestedDeeperThan(value, MAX_NESTING)) {
    throw new Error(`${path} is nested deeper than the limit of ${MAX_NESTING} levels`);
  }
  return value;
}
