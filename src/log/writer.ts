import pino from 'pino';
import { toAscii } from '../base/text.js';
import type { Config } from '../config/config.js';
import type { Level, LogRecord } from './record.js';
import { RotatingFile, type RotatingFileOptions } from './rotating-file.js';

const MIB = 1024 * 1024;

const PINO_LEVELS = {
  ERROR: 'error',
  WARNING: 'warn',
  INFO: 'info',
  DEBUG: 'debug',
  TRACE: 'trace',
} as const;

/** Writes records as they are given: redaction is the caller's choice. */
export class LogWriter {
  private readonly file: RotatingFile;
  private readonly logger: pino.Logger;
  private timestamp = '';

  constructor(logging: Config['logging'], hooks: Pick<RotatingFileOptions, 'onFailed' | 'onResumed'>) {
    this.file = new RotatingFile({
      path: logging.log_file_path,
      maxFileBytes: logging.max_file_size_mb * MIB,
      maxTotalBytes: logging.max_total_size_mb * MIB,
      ...hooks,
    });
    this.logger = pino(
      {
        level: logging.verbosity === 'normal' ? 'info' : logging.verbosity,
        base: null,
        // pino puts its level and time first. With no level, the time opens the object, so it has no comma.
        formatters: { level: () => ({}) },
        timestamp: () => `"timestamp_utc":"${this.timestamp}"`,
        hooks: { streamWrite: toAscii },
      },
      this.file,
    );
  }

  open(): Promise<void> {
    return this.file.open();
  }

  accepts(level: Level): boolean {
    return this.logger.isLevelEnabled(PINO_LEVELS[level]);
  }

  write({ timestamp_utc, ...rest }: LogRecord): void {
    this.timestamp = timestamp_utc;
    this.logger[PINO_LEVELS[rest.level]](rest);
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
