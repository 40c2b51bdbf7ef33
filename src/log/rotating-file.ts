import { fchmodSync, fstatSync, statSync } from 'node:fs';
import roll, { type RollingStream } from 'pino-roll';
import { errorMessage } from '../base/errors.js';
import { PRIVATE_FILE } from '../base/files.js';
import { adoptExistingLog, endsTorn, linkLiveFile, trimHistory } from './folder.js';
import { segmentPath } from './segments.js';

export interface RotatingFileOptions {
  path: string;
  maxFileBytes: number;
  maxTotalBytes: number;
  onFailed(error: unknown): void;
  onResumed(lostRecords: number, reason: string): void;
}

interface LiveFile {
  stream: RollingStream;
  path: string;
  inode: number;
  /** As pino-roll counts them, so that we know when it is about to roll. */
  countedBytes: number;
}

type State =
  | { name: 'closed' }
  | { name: 'opening' }
  | { name: 'open' | 'rolling'; live: LiveFile }
  | { name: 'failed'; at: number };

const REOPEN_PAUSE_MS = 500;
/** Room for the line that ends a file, and for the summary and state files beside the log. */
const MAX_SLACK_BYTES = 64 * 1024;

/**
 * pino-roll, plus what it lacks: a fixed path to the live file, a cap in bytes over all files, and
 * recovery from a full disk or a deleted folder. Writes are synchronous, so a kill loses none.
 */
export class RotatingFile {
  private state: State = { name: 'closed' };
  private waiting: string[] = [];
  private settled: Promise<void> = Promise.resolve();
  private historyBytes = 0;
  private outage: { lostRecords: number; reason: string } | null = null;
  private readonly rollBytes: number;
  private readonly capBytes: number;

  constructor(private readonly options: RotatingFileOptions) {
    const lessSlack = (bytes: number) => Math.floor(bytes - Math.min(bytes / 8, MAX_SLACK_BYTES));
    this.capBytes = lessSlack(options.maxTotalBytes);
    // At most half the cap: with one file as large as the cap, each roll would erase all history.
    this.rollBytes = lessSlack(Math.min(options.maxFileBytes, this.capBytes / 2));
  }

  /** Never rejects: a failure goes to `onFailed`, and a later write tries again. */
  open(): Promise<void> {
    this.state = { name: 'opening' };
    this.settled = this.openStream().catch((error) => this.fail(error));
    return this.settled;
  }

  write(line: string): void {
    const { state } = this;
    if (state.name === 'closed') return;
    if (line.length > this.capBytes - this.rollBytes) {
      this.outage ??= { lostRecords: 0, reason: 'a record was too large for logging.max_total_size_mb' };
      this.outage.lostRecords += 1;
      return;
    }
    this.waiting.push(line);
    if (state.name === 'open') this.flush();
    else if (state.name === 'failed' && performance.now() - state.at >= REOPEN_PAUSE_MS) void this.open();
    else if (state.name === 'failed') this.dropWaiting();
  }

  async close(): Promise<void> {
    while (this.state.name === 'opening' || this.state.name === 'rolling') {
      await this.settled;
      await new Promise(setImmediate);
    }
    const { state } = this;
    this.release({ name: 'closed' });
    if (state.name === 'open')
      await new Promise((done) => state.live.stream.once('close', done).once('error', done));
  }

  private async openStream(): Promise<void> {
    const { path } = this.options;
    adoptExistingLog(path);
    const stream = await roll({
      file: segmentPath(path),
      size: `${this.rollBytes}b`,
      sync: true,
      mode: PRIVATE_FILE,
    });
    const isCurrent = () => 'live' in this.state && this.state.live.stream === stream;
    stream.on('error', (error) => isCurrent() && this.fail(error));
    stream.on('ready', () => {
      const { state } = this;
      if (isCurrent() && state.name === 'rolling' && stream.file !== state.live.path) this.enter(stream);
    });
    this.enter(stream);
  }

  private enter(stream: RollingStream): void {
    const live = { stream, path: stream.file, inode: 0, countedBytes: 0 };
    this.state = { name: 'open', live };
    try {
      ({ ino: live.inode, size: live.countedBytes } = fstatSync(stream.fd));
      fchmodSync(stream.fd, PRIVATE_FILE);
      linkLiveFile(this.options.path, live.path);
      this.historyBytes = trimHistory(this.options.path, live.path, this.capBytes - live.countedBytes);
      if (endsTorn(live.path)) this.append(live, '\n');
    } catch (error) {
      this.fail(error);
    }
    this.flush();
  }

  private flush(): void {
    try {
      while (this.state.name === 'open' && this.waiting.length > 0) {
        const { live } = this.state;
        if (statSync(this.options.path, { throwIfNoEntry: false })?.ino !== live.inode) {
          this.outage ??= { lostRecords: 0, reason: 'the log file was deleted or moved' };
          this.release({ name: 'opening' });
          void this.open();
          return;
        }
        const line = this.waiting[0] ?? '';
        this.append(live, line);
        // A failed write has already counted and dropped the waiting lines.
        if (this.waiting.shift() !== undefined) this.announceRecovery();
      }
    } catch (error) {
      this.fail(error);
    }
  }

  private append(live: LiveFile, line: string): void {
    const bytes = Buffer.byteLength(line);
    const room = this.capBytes - live.countedBytes - bytes;
    if (this.historyBytes > room) this.historyBytes = trimHistory(this.options.path, live.path, room);
    live.stream.write(line);
    live.countedBytes += bytes;
    // pino-roll switches files on the next tick. Lines wait for that, or a burst would outgrow the file.
    if (this.state.name === 'open' && live.countedBytes >= this.rollBytes)
      this.state = { name: 'rolling', live };
  }

  private announceRecovery(): void {
    const { outage } = this;
    if (!outage) return;
    this.outage = null;
    this.options.onResumed(outage.lostRecords, outage.reason);
    // The disk filled again before the news was written, so the next notice must carry the count.
    const next = this.outage as typeof outage | null;
    if (next) next.lostRecords += outage.lostRecords - 1;
  }

  private fail(error: unknown): void {
    this.release({ name: 'failed', at: performance.now() });
    if (!this.outage) this.options.onFailed(error);
    this.outage = { lostRecords: this.outage?.lostRecords ?? 0, reason: errorMessage(error) };
    this.dropWaiting();
  }

  private dropWaiting(): void {
    if (this.outage) this.outage.lostRecords += this.waiting.length;
    this.waiting = [];
  }

  /** Destroying the stream also frees the lines that it would queue without bound on a full disk. */
  private release(next: State): void {
    const { state } = this;
    this.state = next;
    if ('live' in state) state.live.stream.destroy();
  }
}
