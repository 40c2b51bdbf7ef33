import { EventEmitter } from 'node:events';
import { errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { toConfig } from '../config/load.js';
import { refusePlaceholderToken } from '../config/rules.js';
import type { ConfigInput } from '../config/schema.js';
import { Tally } from '../figures/tally.js';
import { ConfigFollower } from './config-follower.js';
import type { Announce, WorkerEvents } from './events.js';
import { Run } from './run.js';
import type { WorkerSummary } from './summary.js';

type Listen = <Name extends keyof WorkerEvents>(
  name: Name,
  listener: (...args: WorkerEvents[Name]) => void,
) => Worker;

export interface Worker {
  /** Resolves once the log is open and the loops run; rejects if another worker has the log. After `stop` it begins a new run. */
  start(): Promise<void>;
  /** Ends the run within 3 s and returns its summary. `signal` names the signal that asked for it, for the log. */
  stop(signal?: string): Promise<WorkerSummary>;
  /** The summary so far. */
  summary(): WorkerSummary;
  on: Listen;
  once: Listen;
  off: Listen;
}

/**
 * A worker for use inside another program: it prints nothing, and installs no handler, global or flag.
 * Given the unchanged result of `loadConfig`, it takes up edits to the files.
 */
export function createWorker(input: Config | ConfigInput): Worker {
  const config = toConfig(input);
  refusePlaceholderToken(config);
  const follower = new ConfigFollower(config);
  const emitter = new EventEmitter();
  const announce: Announce = (name, ...args) => {
    try {
      emitter.emit(name, ...args);
    } catch (error) {
      // A listener's bug must not stop the probing.
      if (name !== 'warning') announce('warning', `a listener for ${name} threw: ${errorMessage(error)}`);
    }
  };
  let current: { run: Run; started: Promise<void>; stopped?: Promise<WorkerSummary> } | null = null;
  const listen =
    (method: 'on' | 'once' | 'off'): Listen =>
    (name, listener) => {
      emitter[method](name, listener as (...args: unknown[]) => void);
      return worker;
    };

  const worker: Worker = {
    async start() {
      const previous = current;
      if (previous?.stopped) await previous.stopped;
      if (!current || current.stopped) {
        const run = new Run(follower, announce);
        current = { run, started: run.start() };
      }
      await current.started.catch((error) => {
        current = null;
        throw error;
      });
    },
    async stop(signal) {
      const begun = current;
      if (!begun) return worker.summary();
      begun.stopped ??= begun.started.then(
        () => begun.run.stop(signal),
        () => begun.run.summary(),
      );
      return begun.stopped;
    },
    summary: () =>
      current?.run.summary() ?? {
        ...new Tally().summary(0, new Date().toISOString()),
        log_error: null,
        config_error: null,
      },
    on: listen('on'),
    once: listen('once'),
    off: listen('off'),
  };
  return worker;
}
