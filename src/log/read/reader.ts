import { closeSync, openSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { errorCode, errorMessage, UsageError } from '../../base/errors.js';
import { type Chunks, decodedChunks, newChunkBuffer, rangeChunks, streamChunks } from './bytes.js';
import { type Entry, parseEntry, salvageEntry } from './entry.js';
import { cannotRead, familyOf, type LogFile } from './files.js';
import { LineSplitter } from './lines.js';
import { rangesInWindow } from './seek.js';
import { ALL_TIME, isBounded, type TimeWindow } from './window.js';
import { isJournalRemark, isLinePrefix, Unwrapper } from './wrappers.js';

/** Files are read synchronously, so a server or a signal gets its turn every few megabytes. */
const CHUNKS_A_TURN = 32;

/** Turns lines into entries, and counts the lines that are none. */
export class EntryParser {
  records = 0;
  damagedLines = 0;
  overlongLines = 0;
  private entries: Entry[] = [];
  private readonly unwrapper = new Unwrapper();

  line(text: string): void {
    const entry = parseEntry(text) ?? this.parseUnusual(text);
    if (entry) this.entries.push(entry);
  }

  private parseUnusual(text: string): Entry | null {
    const line = this.unwrapper.unwrap(text) ?? text;
    if (line === '' || isJournalRemark(line)) return null;
    const entry = (line === text ? null : parseEntry(line)) ?? salvageEntry(line);
    const before = entry && line.slice(0, -entry.line.length);
    if (before === null || (before !== '' && !isLinePrefix(before))) this.damagedLines += 1;
    return entry;
  }

  overlong(): void {
    this.overlongLines += 1;
  }

  /** The entries since the last call. */
  take(): Entry[] {
    const { entries } = this;
    this.entries = [];
    this.records += entries.length;
    return entries;
  }
}

export interface ReadOptions {
  /** Where to look. Records from around it come too: the caller does the exact cut. */
  window?: TimeWindow;
  /** Only lines that hold this text. */
  needle?: string;
  parser?: EntryParser;
  warn?(text: string): void;
  /** From 0 to 1. */
  progress?(share: number): void;
  /** Takes over a plain file's unfinished last line, which a live worker may be writing just now. */
  keepOpen?(file: LogFile, splitter: LineSplitter): boolean;
}

/** A gzip file has to be unpacked to see its end, but the next file of its log starts after that. */
function liesOutside(file: LogFile, next: LogFile | undefined, window: TimeWindow): boolean {
  if (!file.first || !next?.first || familyOf(file) !== familyOf(next)) return false;
  const [from, to] = [file.first.time, next.first.time];
  return from < to && (to < window.since || from >= window.until);
}

async function* counted(chunks: Chunks, count: (bytes: number) => void): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    count(chunk.length);
    yield chunk;
  }
}

/** The runs of UTF-8 bytes to read from a file. Each starts at a line. */
function* partsOf(
  file: LogFile,
  window: TimeWindow,
  buffer: Buffer,
  count: (bytes: number) => void,
): Generator<Chunks> {
  const { path, form, size } = file;
  if (form === 'gzip' || form === 'pipe') {
    yield decodedChunks(counted(streamChunks(path), count));
    return;
  }
  const descriptor = openSync(path, 'r');
  try {
    const ranges = isBounded(window)
      ? rangesInWindow(descriptor, { size, encoding: form, firstTime: file.first?.time ?? null }, window)
      : [{ start: 0, end: size }];
    for (const range of ranges) {
      const chunks = counted(rangeChunks(descriptor, range, buffer), count);
      yield form === 'utf-8' ? chunks : decodedChunks(chunks);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** The entries of the files in their order, a batch at a time, in constant memory. */
export async function* readEntries(files: LogFile[], options: ReadOptions = {}): AsyncGenerator<Entry[]> {
  const { window = ALL_TIME, parser = new EntryParser() } = options;
  const totalBytes = files.reduce((sum, { size }) => sum + size, 0);
  const buffer = newChunkBuffer();
  let earlierBytes = 0;
  let chunks = 0;
  for (const [index, file] of files.entries()) {
    let position = earlierBytes;
    earlierBytes += file.size;
    if (file.form === 'gzip' && liesOutside(file, files[index + 1], window)) continue;
    const count = (bytes: number) => {
      position += bytes;
      if (totalBytes > 0) options.progress?.(Math.min(1, position / totalBytes));
    };
    const splitter = new LineSplitter(parser, options.needle);
    try {
      for (const part of partsOf(file, window, buffer, count)) {
        for await (const chunk of part) {
          splitter.push(chunk);
          if (++chunks % CHUNKS_A_TURN === 0) await setImmediate();
          yield parser.take();
        }
      }
    } catch (error) {
      const code = errorCode(error);
      if (code?.startsWith('Z_'))
        options.warn?.(`${file.path} is damaged (${errorMessage(error)}); read up to there`);
      else if (code === 'ENOENT') options.warn?.(`${file.path} was rotated away before it was read`);
      else throw new (error instanceof UsageError ? UsageError : Error)(cannotRead(file.path, error));
    }
    if (!options.keepOpen?.(file, splitter)) splitter.end();
    yield parser.take();
  }
}
