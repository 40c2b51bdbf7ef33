import { statSync } from 'node:fs';
import { errorCode } from '../../base/errors.js';
import { newChunkBuffer, rangeChunks, withOpenFile } from '../../log/read/bytes.js';
import { type Entry, parseEntry, salvageEntry } from '../../log/read/entry.js';
import { identityOf, pathsOfLog } from '../../log/read/files.js';
import { LineSplitter } from '../../log/read/lines.js';
import type { EventName } from '../../log/record.js';

/** Some hours of cycles, in which every probe has had its turn. What lies further back is not the present. */
const TAIL_BYTES = 8 * 2 ** 20;

/** `cycle_request` is the last attempt at the latest cycle's `getMe`. */
export type RecordKind = EventName | 'cycle_request' | 'any';

export type Latest = ReadonlyMap<RecordKind, Entry>;

interface Unread {
  path: string;
  identity: string;
  start: number;
  end: number;
}

/** The latest record of each kind in the latest run. It goes by position, so a clock that is set back fools nothing. */
export class LatestRecords {
  private readonly records = new Map<RecordKind, Entry>();
  private readonly buffer = newChunkBuffer();
  private readonly splitter = new LineSplitter({ line: (text) => this.add(text), overlong() {} });
  private position: { identity: string; end: number } | null = null;
  private request: Entry | null = null;

  constructor(
    private readonly logPath: string,
    private readonly onEntry: (entry: Entry) => void,
  ) {}

  /** Reads what was added since the last call. */
  read(): Latest {
    try {
      for (const { path, identity, start, end } of this.unread()) {
        if (identity !== this.position?.identity || start !== this.position.end) this.splitter.end();
        withOpenFile(path, (descriptor) => {
          for (const chunk of rangeChunks(descriptor, { start, end }, this.buffer)) this.splitter.push(chunk);
        });
        this.position = { identity, end };
      }
    } catch (error) {
      // Rotated between two calls: the next look finds it.
      if (errorCode(error) !== 'ENOENT') throw error;
    }
    return this.records;
  }

  /** Oldest first. */
  private unread(): Unread[] {
    const parts: Unread[] = [];
    let budget = TAIL_BYTES;
    for (const path of pathsOfLog(this.logPath).toReversed()) {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats?.isFile() || path.endsWith('.gz')) continue;
      const identity = identityOf(stats);
      if (parts.some((part) => part.identity === identity)) continue;
      const known = this.position?.identity === identity && this.position.end <= stats.size && this.position;
      const start = Math.max(known ? known.end : 0, stats.size - budget);
      parts.unshift({ path, identity, start, end: stats.size });
      budget -= stats.size - start;
      if (known || budget === 0) break;
    }
    return parts;
  }

  private add(line: string): void {
    const entry = parseEntry(line) ?? salvageEntry(line);
    if (!entry) return;
    const { records } = this;
    this.onEntry(entry);
    if (entry.event === 'worker_start' || entry.run_id !== records.get('any')?.run_id) {
      records.clear();
      this.request = null;
    }
    const method = entry.details.telegram_method;
    if (entry.event === 'telegram_request' && (method === 'getMe' || method === null)) this.request = entry;
    if (entry.event === 'active_cycle_result' && this.request) records.set('cycle_request', this.request);
    records.set(entry.event as EventName, entry).set('any', entry);
  }
}
