import { closeSync, openSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { errorCode } from '../../base/errors.js';
import { type ByteRange, decodedChunks, rangeChunks, streamChunks } from '../../log/read/bytes.js';
import type { Entry } from '../../log/read/entry.js';
import type { LogFile } from '../../log/read/files.js';
import { LineSplitter } from '../../log/read/lines.js';
import type { EntryParser } from '../../log/read/reader.js';
import type { LogStretch } from './volume.js';

/** Small, so that a worker that reads between its probes is never held for long. */
const CHUNK_BYTES = 32 * 1024;
const GZIP_RATIO = 30;
const NEWLINE = 0x0a;

/** A part of a log file that the history lacks. A packed file's has no known end. */
export type UnreadPart = ByteRange & { file: LogFile };

/** Empty for a file with no record, which the history never holds. */
export function fileId({ first }: LogFile): string {
  return first ? `${first.time}-${crc32(first.line).toString(16)}` : '';
}

/** The history's place in the log goes by bytes and not by time, as the clock may have been set back. */
export function unreadParts(files: LogFile[], sources: LogStretch[]): UnreadPart[] {
  return files.flatMap((file) => {
    const id = fileId(file);
    const read = sources.filter((source) => source.file === id).sort((a, b) => a.start - b.start);
    const parts: UnreadPart[] = [];
    let start = 0;
    for (const source of read) {
      if (source.start > start) parts.push({ file, start, end: source.start });
      start = Math.max(start, source.end);
    }
    const isPlain = file.form === 'utf-8';
    const isDone = isPlain ? start >= file.size : read.some(({ packed_size }) => packed_size === file.size);
    return isDone ? parts : [...parts, { file, start, end: isPlain ? file.size : Infinity }];
  });
}

/** Roughly, for a packed file. */
export function bytesIn({ file, start, end }: UnreadPart): number {
  return Number.isFinite(end) ? end - start : file.size * GZIP_RATIO;
}

async function* chunksOf({ file, start, end }: UnreadPart): AsyncGenerator<Buffer> {
  if (file.form === 'utf-8') {
    const descriptor = openSync(file.path, 'r');
    try {
      yield* rangeChunks(descriptor, { start, end }, Buffer.allocUnsafe(CHUNK_BYTES));
    } finally {
      closeSync(descriptor);
    }
    return;
  }
  let position = 0;
  try {
    for await (const chunk of decodedChunks(streamChunks(file.path))) {
      yield chunk.subarray(Math.max(0, start - position), end - position);
      position += chunk.length;
      if (position >= end) return;
    }
  } catch (error) {
    // The sound part of a damaged gzip file is all that there will ever be.
    if (!errorCode(error)?.startsWith('Z_')) throw error;
  }
}

/** Each batch comes with the place up to which all is read. `mayGrow`: a last line with no end is left. */
export async function* readPart(
  part: UnreadPart,
  parser: EntryParser,
  mayGrow: boolean,
): AsyncGenerator<{ entries: Entry[]; readUpTo: number }> {
  const splitter = new LineSplitter(parser);
  let position = part.start;
  for await (const chunk of chunksOf(part)) {
    const lastNewline = chunk.lastIndexOf(NEWLINE);
    splitter.push(chunk);
    if (lastNewline >= 0) yield { entries: parser.take(), readUpTo: position + lastNewline + 1 };
    position += chunk.length;
  }
  if (mayGrow) return;
  splitter.end();
  yield { entries: parser.take(), readUpTo: position };
}
