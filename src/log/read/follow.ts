import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '../../base/errors.js';
import { newChunkBuffer, rangeChunks } from './bytes.js';
import type { Entry } from './entry.js';
import { identityOf, type LogFile, pathsOfLog } from './files.js';
import { LineSplitter } from './lines.js';
import type { EntryParser } from './reader.js';

/** Polling works on every file system, and across a deleted folder; fs.watch does neither. */
const POLL_MS = 200;

interface Tail {
  /** Held open, so that a deleted file can be read to its end and its inode is not given to a new one. */
  descriptor: number;
  position: number;
  splitter: LineSplitter;
}

/** Reads what is added to logs. It knows files by inode, so it crosses our rotation and netdiag.py's. */
export class LogFollower {
  private readonly tails = new Map<string, Tail>();
  private readonly buffer = newChunkBuffer();

  /** What the logs hold by now counts as read, but for the rest of the files given to `resume`. */
  constructor(
    private readonly logPaths: string[],
    private readonly parser: EntryParser,
  ) {
    this.openNewFiles();
    for (const tail of this.tails.values()) tail.position = fstatSync(tail.descriptor).size;
  }

  /** Goes on where the reading of a file ended. False if that file cannot grow. */
  resume(file: LogFile, splitter: LineSplitter): boolean {
    if (file.form !== 'utf-8') return false;
    if (!this.tails.has(file.identity)) this.openNewFiles();
    const tail = this.tails.get(file.identity);
    if (tail) Object.assign(tail, { position: file.size, splitter });
    return tail !== undefined;
  }

  /** Never ends by itself. An empty batch comes after each look, so that the caller can stop. */
  async *entries(): AsyncGenerator<Entry[]> {
    try {
      for (;;) {
        const present = this.openNewFiles();
        for (const [identity, tail] of this.tails) {
          yield* this.drain(tail);
          if (present.has(identity) || fstatSync(tail.descriptor).nlink > 0) continue;
          tail.splitter.end();
          closeSync(tail.descriptor);
          this.tails.delete(identity);
        }
        yield this.parser.take();
        await sleep(POLL_MS);
      }
    } finally {
      for (const { descriptor } of this.tails.values()) closeSync(descriptor);
    }
  }

  private *drain(tail: Tail): Generator<Entry[]> {
    const { size } = fstatSync(tail.descriptor);
    if (size < tail.position) {
      // Emptied in place, as logrotate's copytruncate does.
      tail.splitter.end();
      tail.position = 0;
    }
    for (const chunk of rangeChunks(tail.descriptor, { start: tail.position, end: size }, this.buffer)) {
      tail.position += chunk.length;
      tail.splitter.push(chunk);
      yield this.parser.take();
    }
  }

  /** Returns the identities of all files that the logs have now. */
  private openNewFiles(): Set<string> {
    const present = new Set<string>();
    try {
      for (const path of this.logPaths.flatMap(pathsOfLog)) {
        const stats = statSync(path, { throwIfNoEntry: false });
        if (!stats?.isFile() || path.endsWith('.gz')) continue;
        present.add(this.tails.has(identityOf(stats)) ? identityOf(stats) : this.open(path));
      }
    } catch (error) {
      // Rotated between two calls: the next look finds it.
      if (errorCode(error) !== 'ENOENT') throw error;
    }
    return present;
  }

  private open(path: string): string {
    const descriptor = openSync(path, 'r');
    const identity = identityOf(fstatSync(descriptor));
    if (this.tails.has(identity)) closeSync(descriptor);
    else this.tails.set(identity, { descriptor, position: 0, splitter: new LineSplitter(this.parser) });
    return identity;
  }
}
