import { statSync } from 'node:fs';
import { pause } from '../base/deadline.js';
import { errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import { configOrigin } from '../config/origin.js';
import { refusePlaceholderToken } from '../config/rules.js';

/** A file that is still being written changes again within this time. */
const SETTLE_MS = 150;
const MAX_SETTLE_ROUNDS = 10;

/** The pid file, the lock, the incidents and the alert queue all belong to these paths. */
const FIXED_KEYS = ['log_file_path', 'summary_file_path'] as const;

export type Edit =
  | { kind: 'changed'; config: Config; files: string[] }
  /** The files changed, and what the worker takes from them did not. */
  | { kind: 'same'; files: string[] }
  | { kind: 'rejected'; problems: string[]; files: string[] };

type Stamps = Map<string, string>;

function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : 'absent';
  } catch {
    return 'unreadable';
  }
}

const stampsOf = (files: Iterable<string>): Stamps =>
  new Map([...files].map((file) => [file, stampOf(file)]));

const changedFiles = (stamps: Stamps) =>
  [...stamps.keys()].filter((file) => stamps.get(file) !== stampOf(file));

const comparable = ({ resolved, ...keys }: Config) =>
  JSON.stringify([keys, { ...resolved, learntProxies: null }]);

/** Notices edits to the files that a config was loaded from. A config made by a program has none. */
export class ConfigFollower {
  private stamps: Stamps;
  /** The files as they stand do not load. The one to blame may be one that is not watched yet. */
  private isBroken = false;
  /** The files of the last edit, which stay edited while it is broken. */
  private edited: string[] = [];

  constructor(public config: Config) {
    this.stamps = stampsOf(configOrigin(config)?.files ?? []);
  }

  get hasFiles(): boolean {
    return this.stamps.size > 0;
  }

  /** Null if there is nothing to do. A changed config becomes the current one only by `adopt`. */
  async poll(signal: AbortSignal): Promise<Edit | null> {
    const files = [...new Set([...(this.isBroken ? this.edited : []), ...changedFiles(this.stamps)])];
    this.edited = files;
    if (files.length === 0) return null;
    // The program may have changed its object since, and then the files no longer describe it.
    const origin = configOrigin(this.config);
    if (!origin) return null;
    for (let round = 0; round < MAX_SETTLE_ROUNDS && changedFiles(this.stamps).length > 0; round++) {
      this.stamps = stampsOf(this.stamps.keys());
      await pause(SETTLE_MS, signal);
    }
    try {
      const config = origin.reload();
      this.isBroken = false;
      return this.compare(config, files);
    } catch (error) {
      this.isBroken = true;
      return { kind: 'rejected', files, problems: problemsOf(error) };
    }
  }

  adopt(config: Config): void {
    this.config = config;
  }

  /** The changed config could not be put to use, for a reason that may pass, such as a busy port. */
  tryAgain(): void {
    this.isBroken = true;
  }

  private compare(config: Config, files: string[]): Edit {
    // Older stamps are kept: an edit made during the reading is then found by the next poll.
    const watched = configOrigin(config)?.files ?? [];
    this.stamps = new Map(watched.map((file) => [file, this.stamps.get(file) ?? stampOf(file)]));
    refusePlaceholderToken(config);
    const moved = FIXED_KEYS.filter((key) => config.logging[key] !== this.config.logging[key]);
    if (moved.length > 0) {
      const problems = moved.map(
        (key) => `logging.${key}: cannot change while the worker runs; restart it, or put the old path back`,
      );
      return { kind: 'rejected', files, problems };
    }
    const isSame = comparable(config) === comparable(this.config) && !files.includes(config.network.ca_file);
    return isSame ? { kind: 'same', files } : { kind: 'changed', config, files };
  }
}

export const problemsOf = (error: unknown): string[] =>
  error instanceof ConfigError ? error.problems : [errorMessage(error)];
