import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { errorCode, errorMessage } from './errors.js';

export const MAX_TEXT_FILE_BYTES = 1024 * 1024;

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** By byte-order mark, or by the zero byte beside an ASCII first character. */
export function detectEncoding([first, second]: Uint8Array): TextEncoding {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

const READ_ERRORS: Record<string, string> = {
  ENOENT: 'no such file',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
};

function readBounded(path: string, maxBytes: number): Buffer {
  const descriptor = openSync(path, constants.O_RDONLY);
  try {
    // A pipe reports no size, so the limit is checked on what arrives.
    const stats = fstatSync(descriptor);
    const buffer = Buffer.allocUnsafe(Math.min(stats.isFile() ? stats.size : maxBytes, maxBytes) + 1);
    let length = 0;
    for (let read = 1; read > 0 && length < buffer.length; length += read) {
      read = readSync(descriptor, buffer, length, buffer.length - length, null);
    }
    if (length > maxBytes) throw new Error(`it is larger than the limit of ${maxBytes / 1024} KiB`);
    return buffer.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

/** Reads a small text file however an editor saved it. The error names the path and the reason. */
export function readTextFile(path: string, maxBytes = MAX_TEXT_FILE_BYTES): string {
  try {
    const bytes = readBounded(path, maxBytes);
    return new TextDecoder(detectEncoding(bytes)).decode(bytes);
  } catch (error) {
    throw new Error(`cannot read ${path}: ${READ_ERRORS[errorCode(error) ?? ''] ?? errorMessage(error)}`);
  }
}

export function expandPath(path: string, baseFolder: string, home = homedir()): string {
  return resolve(baseFolder, path === '~' || path.startsWith('~/') ? home + path.slice(1) : path);
}
