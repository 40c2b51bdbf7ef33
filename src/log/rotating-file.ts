import { fchmodSync, fstatSync, statSync } from 'node:fs';
import roll, { type RollingStream } from 'pino-roll';
import { pause, waitFor } from '../base/deadline.js';
import { errorMessage } from '../base/errors.js';
import { PRIVATE_FILE } from '../base/files.js';
import { adoptExistingLog, endsTorn, linkLiveFile, trimHistory } from './folder.js';
import { Workshop } from './workshop.js';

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
  /** The name under which pino-roll opened it. */
  openedAs: string;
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
/** Opening or switching a file takes a millisecond. These only bound a fault. */
const OPEN_LIMIT_MS = 5000;
const ROLL_LIMIT_MS = 1000;
const CLOSE_LIMIT_MS = 1000;
/** Room for the line that ends a file, and for the summary and state files beside the log. */
const MAX_SLACK_BYTES = 64 * 1024;

/**
 * pino-roll, plus what it lacks: a fixed path to the live file, a cap in bytes over all files, and
 * recovery from a full disk or a deleted folder. Writes are synchronous, so none waits in memory for a kill.
 */
export class RotatingFile {
  private state: State = { name: 'closed' };
  private waiting: string[] = [];
  private historyBytes = 0;
  private outage: { lostRecords: number; reason: string } | null = null;
  private isFailureTold = false;
  private rollTimer: NodeJS.Timeout | undefined;
  private readonly workshop: Workshop;
  private readonly rollBytes: number;
  private readonly capBytes: number;

  constructor(private readonly options: RotatingFileOptions) {
    this.workshop = new Workshop(options.path);
    const lessSlack = (bytes: number) => Math.floor(bytes - Math.min(bytes / 8, MAX_SLACK_BYTES));
    this.capBytes = lessSlack(options.maxTotalBytes);
    // At most half the cap: with one file as large as the cap, each roll would erase all history.
    this.rollBytes = lessSlack(Math.min(options.maxFileBytes, this.capBytes / 2));
  }

  /** Never rejects: a failure goes to `onFailed`, and a later write tries again. */
  async open(): Promise<void> {
    const opening: State = { name: 'opening' };
    this.state = opening;
    try {
      await waitFor(this.openStream(opening), OPEN_LIMIT_MS);
      if (this.state === opening) throw new Error('opening it takes too long');
    } catch (error) {
      if (this.state === opening) this.fail(error);
    }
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
    const deadline = performance.now() + CLOSE_LIMIT_MS;
    while (['opening', 'rolling'].includes(this.state.name) && performance.now() < deadline) await pause(2);
    const { state } = this;
    this.release({ name: 'closed' });
    if (state.name !== 'open') return;
    await waitFor(
      new Promise((done) => state.live.stream.once('close', done).once('error', done)),
      CLOSE_LIMIT_MS,
    );
  }

  private async openStream(opening: State): Promise<void> {
    const resumed = adoptExistingLog(this.options.path);
    this.workshop.prepare(resumed);
    const stream = await roll({
      file: this.workshop.file,
      size: `${this.rollBytes}b`,
      sync: true,
      mode: PRIVATE_FILE,
    });
    const isCurrent = () => 'live' in this.state && this.state.live.stream === stream;
    stream.on('error', (error) => isCurrent() && this.fail(error));
    stream.on('ready', () => {
      const { state } = this;
      if (isCurrent() && state.name === 'rolling' && stream.file !== state.live.openedAs) this.enter(stream);
    });
    if (this.state === opening) this.enter(stream, resumed);
    else stream.destroy();
  }

  private enter(stream: RollingStream, resumed?: string): void {
    clearTimeout(this.rollTimer);
    const live = { stream, path: '', openedAs: stream.file, inode: 0, countedBytes: 0 };
    this.state = { name: 'open', live };
    try {
      live.path = this.workshop.deliver(stream.file, resumed);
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
          this.reopen();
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
    if (this.state.name !== 'open' || live.countedBytes < this.rollBytes) return;
    this.state = { name: 'rolling', live };
    this.rollTimer = setTimeout(() => this.reopen(), ROLL_LIMIT_MS);
    try {
      this.workshop.prepare();
    } catch (error) {
      this.fail(error);
    }
  }

  /** The waiting lines stay. */
  private reopen(): void {
    this.release({ name: 'opening' });
    void this.open();
  }

  private announceRecovery(): void {
    const { outage } = this;
    if (!outage) return;
    this.outage = null;
    this.isFailureTold = false;
    this.options.onResumed(outage.lostRecords, outage.reason);
    // The disk filled again before the news was written, so the next notice must carry the count.
    const next = this.outage as typeof outage | null;
    if (next) next.lostRecords += outage.lostRecords - 1;
  }

  private fail(error: unknown): void {
    this.release({ name: 'failed', at: performance.now() });
    if (!this.isFailureTold) this.options.onFailed(error);
    this.isFailureTold = true;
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
    clearTimeout(this.rollTimer);
    if ('live' in state) state.live.stream.destroy();
  }
}
