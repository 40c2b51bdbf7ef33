import { closeSync, existsSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import { exclusively } from '../base/exclusive.js';
import { asAmount, asFields, asText } from '../base/fields.js';
import { readOwnJson, writeFileAtomically } from '../base/files.js';
import { inspectProcess } from '../base/process-identity.js';
import { shorten, toAscii } from '../base/text.js';
import { companionPath } from './segments.js';

/** The file always has this size and is rewritten in place, so that a full disk can be reported in it. */
const FILE_BYTES = 4096;
const MAX_ERROR_CHARS = 280;

/** What the worker says of itself. */
export interface WorkerHealth {
  /** Why the log cannot be written. */
  log_error: string | null;
  /** Why the edited config was not applied. */
  config_error: string | null;
  /** A working worker writes its log at least this often. */
  longest_silence_ms: number;
}

export interface LogHolder extends WorkerHealth {
  pid: number;
  /** The time since the log was last written, if that is too long: the worker hangs or cannot write. */
  silent_ms: number | null;
}

export class LogInUseError extends Error {
  constructor(
    logPath: string,
    readonly pid: number,
  ) {
    super(
      `a worker (pid ${pid}) is already writing ${logPath}; stop it, or give this one another logging.log_file_path`,
    );
    this.name = 'LogInUseError';
  }
}

const lockPath = (logPath: string) => companionPath(logPath, 'worker');

function modifiedAt(path: string): number {
  try {
    return statSync(path).mtimeMs;
  } catch {
    return 0;
  }
}

/** The live worker that writes this log; null if there is none. */
export function logHolder(logPath: string): LogHolder | null {
  const saved = asFields(readOwnJson(lockPath(logPath)));
  const pid = asAmount(saved.pid);
  if (
    !pid ||
    !Number.isInteger(pid) ||
    pid > 2 ** 30 ||
    inspectProcess(pid)?.birthmark !== (saved.birthmark ?? null)
  )
    return null;
  const limitMs = asAmount(saved.longest_silence_ms) ?? Infinity;
  const silentMs = Date.now() - Math.max(modifiedAt(logPath), asAmount(saved.since_ms) ?? 0);
  return {
    pid,
    log_error: asText(saved.log_error),
    config_error: asText(saved.config_error),
    longest_silence_ms: limitMs,
    silent_ms: silentMs > limitMs ? silentMs : null,
  };
}

/** One run's claim to be the only writer of a log and of the files beside it. It dies with its process. */
export class LogLock {
  private readonly path: string;
  private readonly identity = {
    version: 1,
    pid: process.pid,
    birthmark: inspectProcess(process.pid)?.birthmark ?? null,
    // Two workers of one program share the pid.
    claim: Math.random().toString(36).slice(2),
    since_ms: Date.now(),
  };
  private written = '';
  private isClaimed = false;

  constructor(private readonly logPath: string) {
    this.path = lockPath(logPath);
  }

  /** Throws a LogInUseError. A folder that cannot be written is the log's to report, so that is no error. */
  async claim(health: WorkerHealth): Promise<void> {
    const refuseIfHeld = () => {
      const holder = logHolder(this.logPath);
      if (holder) throw new LogInUseError(this.logPath, holder.pid);
    };
    refuseIfHeld();
    await exclusively(this.path, () => {
      refuseIfHeld();
      this.create(this.textFor(health));
    }).catch((error) => {
      if (error instanceof LogInUseError) throw error;
    });
    this.isClaimed = true;
  }

  /** For each cycle: says what has changed, and claims the log again if its folder was deleted. */
  keep(health: WorkerHealth): void {
    if (!this.isClaimed) return;
    const text = this.textFor(health);
    try {
      if (!existsSync(this.path) || (this.written === '' && !logHolder(this.logPath))) this.create(text);
      else if (text !== this.written && this.isOurs()) this.overwrite(text);
    } catch {
      // The next cycle tries again.
    }
  }

  release(): void {
    this.isClaimed = false;
    try {
      if (this.isOurs()) rmSync(this.path, { force: true });
    } catch {
      this.disown();
    }
  }

  private isOurs(): boolean {
    return asFields(readOwnJson(this.path)).claim === this.identity.claim;
  }

  /** In a read-only folder the file stays, and this process may live on. */
  private disown(): void {
    try {
      this.overwrite('{}'.padEnd(FILE_BYTES));
    } catch {
      // It goes stale when this process ends.
    }
  }

  private textFor({ log_error, config_error, longest_silence_ms }: WorkerHealth): string {
    const brief = (error: string | null) => error && shorten(error, MAX_ERROR_CHARS);
    const state = {
      ...this.identity,
      longest_silence_ms,
      log_error: brief(log_error),
      config_error: brief(config_error),
    };
    return toAscii(JSON.stringify(state)).padEnd(FILE_BYTES);
  }

  private create(text: string): void {
    writeFileAtomically(this.path, text);
    this.written = text;
  }

  private overwrite(text: string): void {
    const descriptor = openSync(this.path, 'r+');
    try {
      writeSync(descriptor, text, 0);
      this.written = text;
    } finally {
      closeSync(descriptor);
    }
  }
}
