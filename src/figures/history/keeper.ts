import { waitFor } from '../../base/deadline.js';
import { errorCode, errorMessage } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { pinLog, unpinLog } from './folder.js';
import { importApart } from './import-process.js';
import { Importer } from './importer.js';
import { Shelf } from './shelf.js';

/** About an hour of a default log. */
const RECORDS_A_PASS = 800;
/** With a small `logging.max_total_size_mb`, a pass for each eighth of it. */
const RECORDS_A_PASS_PER_MIB = 64;
const LONGEST_GAP_MS = 3_600_000;
const GAP_AFTER_INCIDENT_MS = 60_000;
/** More is left to a process of its own. */
const MAX_BYTES_IN_WORKER = 3 * 1024 * 1024;
const STOP_WAIT_MS = 1200;

/** Keeps the history up to date from inside the worker, by reading what the log has gained. */
export class HistoryKeeper {
  private readonly logPath: string;
  private readonly shelf: Shelf;
  private readonly stopping = new AbortController();
  private working: Promise<void> | null = null;
  private isWanted = false;
  private newRecords = 0;
  private hasNewIncident = false;
  private lastPassAt = -Infinity;

  constructor(
    private readonly config: () => Config,
    private readonly warn: (text: string) => void,
  ) {
    this.logPath = config().logging.log_file_path;
    this.shelf = new Shelf(this.logPath);
  }

  /** Comes before the log is opened or its limits change, as either may delete old files at once. */
  protectLog(): void {
    pinLog(this.logPath);
    this.lastPassAt = -Infinity;
  }

  /** A pass begins as a cycle ends, when no request is being timed, unless the log cannot wait for that. */
  observe({ event }: { event: string }): void {
    this.newRecords += 1;
    this.hasNewIncident ||= event.startsWith('incident_');
    const limit = Math.min(RECORDS_A_PASS, this.config().logging.max_total_size_mb * RECORDS_A_PASS_PER_MIB);
    const gapMs = this.hasNewIncident ? GAP_AFTER_INCIDENT_MS : LONGEST_GAP_MS;
    const isDue =
      event === 'active_cycle_result'
        ? this.newRecords >= limit || performance.now() - this.lastPassAt >= gapMs
        : this.newRecords >= 2 * limit;
    if (isDue) this.catchUp();
  }

  /** Comes after the log is closed. What takes too long is left to the next run; `report` reads it from the log. */
  async stop(): Promise<void> {
    this.catchUp();
    await waitFor(this.working ?? Promise.resolve(), STOP_WAIT_MS);
    this.stopping.abort();
    await waitFor(this.working ?? Promise.resolve(), STOP_WAIT_MS / 4);
  }

  private catchUp(): void {
    this.newRecords = 0;
    this.hasNewIncident = false;
    this.lastPassAt = performance.now();
    this.isWanted = true;
    // The history has fallen behind the log.
    if (this.working) pinLog(this.logPath);
    if (!this.stopping.signal.aborted) this.working ??= this.work();
  }

  private async work(): Promise<void> {
    const { signal } = this.stopping;
    while (this.isWanted && !signal.aborted) {
      this.isWanted = false;
      try {
        await this.pass(signal);
        if (!this.isWanted && !signal.aborted && this.lastPassAt > -Infinity) unpinLog(this.logPath);
      } catch (error) {
        // A file was rotated away in mid-pass. The next pass finds its pin.
        if (errorCode(error) === 'ENOENT') continue;
        // On a full disk, rotation must be able to make room.
        unpinLog(this.logPath);
        this.warn(`cannot keep the history (${errorMessage(error)}); it catches up from the log when it can`);
      }
    }
    this.working = null;
  }

  private async pass(signal: AbortSignal): Promise<void> {
    const config = this.config();
    let importer = await Importer.prepare(config, this.shelf);
    if (importer.unreadBytes > MAX_BYTES_IN_WORKER && !signal.aborted) {
      if (await importApart(config, signal)) return;
      importer = await Importer.prepare(config, this.shelf);
    }
    if (!signal.aborted) await importer.run(signal);
  }
}
