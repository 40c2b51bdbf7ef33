import { isDeepStrictEqual } from 'node:util';
import { errorCode, errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { Tally } from '../figures/tally.js';
import {
  createRecord,
  type EventName,
  type Level,
  type LogRecord,
  noDnsResolution,
  type RecordContext,
  type RecordFields,
} from '../log/record.js';
import { LogWriter } from '../log/writer.js';
import { Redactor } from '../privacy/secrets.js';
import type { Announce } from './events.js';

/** A path that can never work, unlike a disk that is full or read-only for now. */
const HOPELESS_PATH = ['ENOTDIR', 'EISDIR', 'EEXIST', 'ENOENT', 'ENAMETOOLONG', 'ELOOP'];

export function newId(): string {
  return `${Date.now().toString(36)}-${Math.random().toString(36).slice(2, 8).padEnd(6, '0')}`;
}

function destinationOf({ resolved: { api } }: Config): Omit<RecordContext, 'run_id'> {
  return { destination_ip: null, destination_port: api.port, dns_resolution: noDnsResolution(api.host) };
}

/** The one way out for a record: to the log, the summary and the listeners. */
export class Journal {
  readonly context: RecordContext;
  readonly tally = new Tally();
  redactor: Redactor;
  /** Why the log cannot be written. */
  logError: string | null = null;
  private writer: LogWriter;
  /** Records that wait while the file is reopened. */
  private held: LogRecord[] | null = null;
  private readonly warned = new Set<string>();
  private openingError: unknown;
  private isOpen = false;

  constructor(
    private config: Config,
    private readonly announce: Announce,
    private readonly onLogError: () => void,
  ) {
    this.context = { run_id: newId(), ...destinationOf(config) };
    this.redactor = Redactor.forConfig(config);
    this.writer = this.createWriter();
  }

  async open(): Promise<void> {
    await this.writer.open();
    if (this.openingError) {
      throw new Error(
        `cannot open logging.log_file_path ${this.config.logging.log_file_path}: ${errorMessage(this.openingError)}`,
      );
    }
    this.isOpen = true;
  }

  /** The log's path stays the same. */
  async reconfigure(config: Config): Promise<void> {
    const former = this.config;
    this.config = config;
    this.redactor = Redactor.forConfig(config);
    if (!isDeepStrictEqual(former.resolved.api, config.resolved.api))
      Object.assign(this.context, destinationOf(config));
    if (isDeepStrictEqual(former.logging, config.logging)) return;
    const held: LogRecord[] = [];
    this.held = held;
    try {
      await this.writer.close();
      this.logError = null;
      this.writer = this.createWriter();
      await this.writer.open();
    } finally {
      this.held = null;
      for (const record of held) this.writer.write(record);
    }
  }

  /** Returns the record with its secrets masked. */
  write(event: EventName, level: Level, fields?: RecordFields): LogRecord {
    const record = createRecord(this.context, event, level, fields);
    const redacted = this.redactor.value(record);
    if (!this.isOpen || !this.writer.accepts(level)) return redacted;
    this.tally.add(redacted);
    const logged = this.config.logging.redact_sensitive_fields ? redacted : record;
    if (this.held) this.held.push(logged);
    else this.writer.write(logged);
    this.announce('record', redacted);
    return redacted;
  }

  loopError(loop: string, error: unknown): void {
    const stack = error instanceof Error ? error.stack : undefined;
    this.write(`${loop}_loop_error`, 'ERROR', { exception_stacktrace: stack ?? String(error) });
  }

  warn(message: string): void {
    this.announce('warning', this.redactor.text(message));
  }

  /** True the first time only. */
  warnOnce(topic: string, message: string): boolean {
    if (this.warned.has(topic)) return false;
    this.warned.add(topic);
    this.warn(message);
    return true;
  }

  close(): Promise<void> {
    this.isOpen = false;
    return this.writer.close();
  }

  private createWriter(): LogWriter {
    return new LogWriter(this.config.logging, {
      onFailed: (error) => {
        if (!this.isOpen && HOPELESS_PATH.includes(errorCode(error) ?? '')) {
          this.openingError = error;
          return;
        }
        this.logError = this.redactor.text(errorMessage(error));
        this.warn(
          `cannot write the log (${this.logError}); probing goes on, and writing resumes when it can`,
        );
        this.onLogError();
      },
      onResumed: (lostRecords, reason) => {
        this.logError = null;
        this.write('log_resumed', 'WARNING', { details: { lost_records: lostRecords, reason } });
        this.warn(`writing the log again; ${lostRecords} records were lost (${reason})`);
        this.onLogError();
      },
    });
  }
}
