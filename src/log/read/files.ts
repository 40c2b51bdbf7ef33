import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode, errorMessage } from '../../base/errors.js';
import { asAmount } from '../../base/fields.js';
import { detectEncoding, type TextEncoding } from '../../base/text-file.js';
import { listSegments } from '../own-files.js';
import { decodedChunks, isGzip, readAt, STANDARD_INPUT, streamChunks, withOpenFile } from './bytes.js';
import { type Entry, parseEntry, salvageEntry } from './entry.js';
import { LineSplitter, MAX_LINE_BYTES } from './lines.js';
import { Unwrapper } from './wrappers.js';

export interface LogFile {
  /** With links resolved, so that a rotation in mid-read does not swap the file. */
  path: string;
  /** Only the plain forms can be entered in the middle, and a pipe can be read only once. */
  form: TextEncoding | 'gzip' | 'pipe';
  size: number;
  identity: string;
  first: Entry | null;
  /** The run's own clock near the start of the file. */
  runClock: number | null;
}

/** A file that the user named cannot be read. */
export class LogFileError extends Error {}

const PEEK_BYTES = 8192;

const REASONS: Record<string, string> = { ENOENT: 'no such file', EACCES: 'permission denied' };

export function cannotRead(path: string, error: unknown): string {
  return `cannot read ${path}: ${REASONS[errorCode(error) ?? ''] ?? errorMessage(error)}`;
}

export function identityOf({ dev, ino }: { dev: number; ino: number }): string {
  return `${dev}:${ino}`;
}

async function peek(path: string): Promise<Pick<LogFile, 'first' | 'runClock'>> {
  const start: Pick<LogFile, 'first' | 'runClock'> = { first: null, runClock: null };
  let bytes = 0;
  const unwrapper = new Unwrapper();
  const splitter = new LineSplitter({
    line(text) {
      if (start.runClock !== null) return;
      const line = unwrapper.unwrap(text) ?? text;
      const entry = parseEntry(line) ?? salvageEntry(line);
      start.first ??= entry;
      if (entry?.run_id === start.first?.run_id) start.runClock = asAmount(entry?.details.monitored_ms);
    },
    overlong() {},
  });
  try {
    for await (const chunk of decodedChunks(streamChunks(path, PEEK_BYTES))) {
      splitter.push(chunk);
      bytes += chunk.length;
      const isEnough =
        start.first && (start.runClock !== null || start.first.run_id === null || bytes > 8 * PEEK_BYTES);
      if (isEnough || bytes > 2 * MAX_LINE_BYTES) return start;
    }
    splitter.end();
  } catch {
    // Damage is reported when the file is read.
  }
  return start;
}

async function describe(name: string): Promise<LogFile> {
  const pipe: LogFile = { path: name, form: 'pipe', size: 0, identity: name, first: null, runClock: null };
  if (name === STANDARD_INPUT || name === '/dev/stdin') return { ...pipe, path: STANDARD_INPUT };
  const stats = statSync(name);
  if (stats.isFIFO() || stats.isSocket()) return pipe;
  if (!stats.isFile())
    throw new Error(`it is a ${stats.isDirectory() ? 'folder' : 'device'}; name the log files`);
  const path = realpathSync(name);
  const head = withOpenFile(path, (descriptor) => readAt(descriptor, 0, 2));
  const form = isGzip(head) ? 'gzip' : detectEncoding(head);
  return { path, form, size: stats.size, identity: identityOf(stats), ...(await peek(path)) };
}

/** A gzip file ends with the size of its content, modulo 4 GiB. */
function contentBytes({ path, form, size }: LogFile): number {
  if (form !== 'gzip') return form === 'utf-8' ? size : size / 2;
  return withOpenFile(path, (descriptor) => readAt(descriptor, size - 4, 4)).readUInt32LE();
}

/** A glob names both a link and its target, or a file and its gzipped copy. Of copies, the fullest stays. */
function distinct(files: LogFile[], warn: (text: string) => void): LogFile[] {
  const kept = new Map<string, LogFile>();
  for (const file of new Map(files.map((each) => [each.identity, each])).values()) {
    const key = file.first?.line ?? file.identity;
    const twin = kept.get(key);
    const [fuller, copy] = twin && contentBytes(twin) >= contentBytes(file) ? [twin, file] : [file, twin];
    kept.set(key, fuller);
    if (copy) warn(`left out ${copy.path}: it starts with the same record as ${fuller.path}`);
  }
  return [...kept.values()];
}

/** The same for all rotated files of one log. */
export function familyOf({ path }: LogFile): string {
  return path.replace(/\.gz$/, '').replace(/\.\d+(?=(\.[^./]+)?$)/, '');
}

/** The wall clock may have been set back, so a run's files go by number, if its own clock bears that out. */
function inRunOrder(run: LogFile[]): LogFile[] {
  const numberOf = ({ path }: LogFile) => {
    const [, number, extension] = /\.(\d+)(\.[^./]+)?$/.exec(path.replace(/\.gz$/, '')) ?? [];
    // `.2.jsonl` counts up and `.jsonl.2` counts back. The file with no number is the newest.
    return number ? Number(number) * (extension ? 1 : -1) : Number.MAX_SAFE_INTEGER;
  };
  const byNumber = run.toSorted((a, b) => numberOf(a) - numberOf(b));
  const clocks = byNumber.flatMap(({ runClock }) => runClock ?? []);
  return clocks.length > 1 && clocks.every((clock, index) => clock >= (clocks[index - 1] ?? 0))
    ? byNumber
    : run;
}

function inTimeOrder(files: LogFile[]): LogFile[] {
  const startOf = (file: LogFile) => file.first?.time ?? Number.MAX_SAFE_INTEGER;
  const runs = new Map<string, LogFile[]>();
  for (const file of files.toSorted((a, b) => startOf(a) - startOf(b))) {
    const run = file.first?.run_id ?? file.path;
    runs.set(run, [...(runs.get(run) ?? []), file]);
  }
  return [...runs.values()].flatMap(inRunOrder);
}

export async function namedFiles(names: string[], warn: (text: string) => void): Promise<LogFile[]> {
  const files: LogFile[] = [];
  for (const name of names) {
    try {
      files.push(await describe(name));
    } catch (error) {
      throw new LogFileError(cannotRead(name, error));
    }
  }
  return inTimeOrder(distinct(files, warn));
}

/** The rotated files of a log, oldest first, then the log's own path. */
export function pathsOfLog(logPath: string): string[] {
  if (!existsSync(dirname(logPath))) return [];
  return [...listSegments(logPath).map(({ path }) => path), logPath];
}

export async function filesOfLog(logPath: string, warn: (text: string) => void): Promise<LogFile[]> {
  const files: LogFile[] = [];
  for (const path of pathsOfLog(logPath)) {
    try {
      files.push(await describe(path));
    } catch (error) {
      // The worker deletes its oldest file whenever it needs the room.
      if (errorCode(error) !== 'ENOENT') throw new LogFileError(cannotRead(path, error));
    }
  }
  return distinct(files, warn);
}
