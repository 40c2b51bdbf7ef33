import { errorMessage } from '../base/errors.js';
import { writeFileAtomically } from '../base/files.js';
import { longestSilenceMs } from '../config/cycle-time.js';
import { readSavedIncidents } from '../figures/open-incidents.js';
import { LogLock, type WorkerHealth } from '../log/lock.js';
import type { RunContext } from './context.js';
import type { IncidentBook } from './incidents/book.js';
import type { WorkerSummary } from './summary.js';

/** Keep quick cycles from wearing the disk. Between its changes, only an incident's duration grows. */
const MIN_SUMMARY_GAP_MS = 500;
const MIN_INCIDENTS_GAP_MS = 2000;

/** What a run keeps beside its log for other processes, and for the next run: lock, summary and incidents. */
export class StateFiles {
  /** Why the last edit to the config was not applied. */
  configError: string | null = null;
  private readonly lock: LogLock;
  private isRunning = false;
  private lastCycleAt = performance.now();
  private savedAt = { summary: -Infinity, incidents: -Infinity };

  constructor(
    private readonly context: () => RunContext,
    private readonly book: IncidentBook,
  ) {
    this.lock = new LogLock(context().config.logging.log_file_path);
  }

  /** Throws a LogInUseError if another worker has this log. */
  claim(): Promise<void> {
    return this.lock.claim(this.health());
  }

  /** Takes over the incidents of the run before. */
  resume(): void {
    this.isRunning = true;
    this.book.resume(readSavedIncidents(this.context().config.logging.log_file_path));
    this.healthChanged();
    this.savedAt.summary = -Infinity;
  }

  release(): void {
    this.isRunning = false;
    this.lock.release();
  }

  summary(monitoredMs = this.context().clock.now()): WorkerSummary {
    const { journal } = this.context();
    const figures = journal.tally.summary(monitoredMs, new Date().toISOString());
    return { ...figures, log_error: journal.logError, config_error: this.configError };
  }

  isCycling(): boolean {
    return performance.now() - this.lastCycleAt < longestSilenceMs(this.context().config);
  }

  woke(): void {
    this.lastCycleAt = performance.now();
  }

  cycleEnded(): void {
    const now = performance.now();
    this.lastCycleAt = now;
    this.lock.keep(this.health());
    if (now - this.savedAt.summary >= MIN_SUMMARY_GAP_MS) this.saveSummary();
    if (now - this.savedAt.incidents < MIN_INCIDENTS_GAP_MS || this.book.open.length === 0) return;
    this.savedAt.incidents = now;
    this.book.save();
  }

  healthChanged(): void {
    if (!this.isRunning) return;
    this.lock.keep(this.health());
    this.saveSummary();
  }

  saveAll(summary: WorkerSummary): void {
    if (this.book.open.length > 0) this.book.save();
    this.saveSummary(summary);
  }

  saveSummary(summary = this.summary()): void {
    const { config, journal } = this.context();
    this.savedAt.summary = performance.now();
    try {
      writeFileAtomically(config.logging.summary_file_path, `${JSON.stringify(summary, null, 2)}\n`);
    } catch (error) {
      journal.warnOnce(
        'summary',
        `cannot save the summary (${errorMessage(error)}); it is tried again after each cycle`,
      );
    }
  }

  private health(): WorkerHealth {
    const { config, journal } = this.context();
    return {
      log_error: journal.logError,
      config_error: this.configError,
      longest_silence_ms: longestSilenceMs(config),
    };
  }
}
