import { crc32 } from 'node:zlib';
import type { Entry } from './entry.js';

const BLOCK_RECORDS = 512;
/** A million records, which is about 1.7 GB of log, in 12 MB. */
const MAX_BLOCKS = 2048;

class Block {
  private readonly times = new Float64Array(BLOCK_RECORDS);
  private readonly hashes = new Uint32Array(BLOCK_RECORDS);
  private earliest = Infinity;
  private latest = -Infinity;
  length = 0;

  add(time: number, hash: number): void {
    this.times[this.length] = time;
    this.hashes[this.length] = hash;
    this.length += 1;
    this.earliest = Math.min(this.earliest, time);
    this.latest = Math.max(this.latest, time);
  }

  has(time: number, hash: number): boolean {
    if (time < this.earliest || time > this.latest) return false;
    const { hashes, times } = this;
    for (let index = hashes.indexOf(hash); index >= 0; index = hashes.indexOf(hash, index + 1)) {
      if (times[index] === time) return true;
    }
    return false;
  }
}

/** Knows a record that was read before: from a doubled file, or from parts of a log that overlap. */
export class SeenRecords {
  private readonly blocks: Block[] = [];
  private filling = new Block();
  /** The latest time in the full blocks, and in all. */
  private latestFiled = -Infinity;
  private latest = -Infinity;

  /** Remembers the record too. */
  isRepeat({ time, line }: Pick<Entry, 'time' | 'line'>): boolean {
    const hash = crc32(line);
    if (this.filling.has(time, hash)) return true;
    if (time <= this.latestFiled && this.blocks.some((block) => block.has(time, hash))) return true;
    this.filling.add(time, hash);
    this.latest = Math.max(this.latest, time);
    if (this.filling.length === BLOCK_RECORDS) {
      if (this.blocks.push(this.filling) > MAX_BLOCKS) this.blocks.shift();
      this.filling = new Block();
      this.latestFiled = this.latest;
    }
    return false;
  }
}
