import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { UsageError } from '../../base/errors.js';
import { detectEncoding, type TextEncoding } from '../../base/text-file.js';

/** A log packs about 30 times, and a run of one byte 1,000 times. */
const MAX_GZIP_RATIO = 500;
const GZIP_FREE_MIB = 64;
const CHUNK_BYTES = 128 * 1024;
export const STANDARD_INPUT = '-';

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

export interface ByteRange {
  start: number;
  end: number;
}

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

export function readAt(descriptor: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, readSync(descriptor, buffer, 0, length, position));
}

export function withOpenFile<Result>(path: string, use: (descriptor: number) => Result): Result {
  const descriptor = openSync(path, 'r');
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export const newChunkBuffer = () => Buffer.allocUnsafe(CHUNK_BYTES);

/** Each chunk overwrites the one before in `buffer`, so that a long read makes no garbage. */
export function* rangeChunks(
  descriptor: number,
  { start, end }: ByteRange,
  buffer: Buffer,
): Generator<Buffer> {
  for (let position = start; position < end; ) {
    const length = readSync(descriptor, buffer, 0, Math.min(buffer.length, end - position), position);
    if (length === 0) return;
    position += length;
    yield buffer.subarray(0, length);
  }
}

export function streamChunks(path: string, chunkBytes = CHUNK_BYTES): AsyncIterable<Buffer> {
  return path === STANDARD_INPUT ? process.stdin : createReadStream(path, { highWaterMark: chunkBytes });
}

/** Lets the first bytes of a stream choose how all of it is read. */
async function* byFirstBytes(chunks: Chunks, choose: (head: Buffer, all: Chunks) => Chunks) {
  const source = (async function* () {
    yield* chunks;
  })();
  try {
    let head: Buffer = Buffer.alloc(0);
    while (head.length < 2) {
      const next = await source.next();
      if (next.done) break;
      head = Buffer.concat([head, next.value]);
    }
    const all = (async function* () {
      yield head;
      yield* source;
    })();
    yield* choose(head, all);
  } finally {
    // Not awaited: a pipe that is waiting for input would hold this up.
    source.return().catch(() => {});
  }
}

async function* gunzip(chunks: Chunks): AsyncGenerator<Buffer> {
  // Z_SYNC_FLUSH would hide that a file was cut short; the error comes after the bytes that were sound.
  const output = createGunzip({ chunkSize: CHUNK_BYTES });
  let unpacked = 0;
  for await (const chunk of pipeline(Readable.from(chunks, { objectMode: false }), output, () => {})) {
    unpacked += chunk.length;
    if (unpacked > GZIP_FREE_MIB * 2 ** 20 && unpacked > output.bytesWritten * MAX_GZIP_RATIO) {
      throw new UsageError(
        `past ${GZIP_FREE_MIB} MiB, a gzip file may unpack to at most ${MAX_GZIP_RATIO} times its size, which no log does. If it is one, unpack it first`,
      );
    }
    yield chunk;
  }
}

async function* transcode(chunks: Chunks, encoding: TextEncoding): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** UTF-8, whether the bytes are gzipped, UTF-16, both or neither. The name of the file plays no part. */
export function decodedChunks(chunks: Chunks): AsyncIterable<Buffer> {
  const unpacked = byFirstBytes(chunks, (head, all) => (isGzip(head) ? gunzip(all) : all));
  return byFirstBytes(unpacked, (head, all) => {
    const encoding = detectEncoding(head);
    return encoding === 'utf-8' ? all : transcode(all, encoding);
  });
}
