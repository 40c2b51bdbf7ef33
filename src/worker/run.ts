import { hostname } from 'node:os';
import { sharedController, waitFor } from '../base/deadline.js';
import { errorMessage } from '../base/errors.js';
import { writeFileAtomically } from '../base/files.js';
import type { Config } from '../config/config.js';
import { describeProxy } from '../config/proxy.js';
import type { Summary } from '../figures/tally.js';
import { Pinger } from '../probes/icmp/ping.js';
import { createNetwork } from '../probes/network.js';
import { BotApi } from '../telegram/api.js';
import { RateLimits } from '../telegram/rate-limits.js';
import { RunClock } from './clock.js';
import type { RunContext } from './context.js';
import type { Announce, WorkerEvents } from './events.js';
import { IncidentTracker } from './incidents/tracker.js';
import { Journal } from './journal.js';
import { runLoops } from './loops.js';
import { Notifier } from './notifier.js';

/** Keeps quick cycles from wearing the disk. */
const MIN_SAVE_GAP_MS = 500;
/** Everything obeys the stop signal; this only bounds a bug. */
const STOP_WAIT_MS = 1500;

/** The longest that a cycle can take when every request runs into its deadline. */
function longestCycleMs({ timeouts_ms: timeouts, retry }: Config): number {
  const withRetries =
    (retry.max_retries + 1) * timeouts.request +
    retry.max_retries * Math.min(retry.max_delay_ms, retry.backoff_base_ms * 2 ** retry.max_retries);
  return 2 * withRetries + 4 * timeouts.request;
}

/** One run of the worker, from `worker_start` to `worker_stop`. */
export class Run {
  private readonly stopping = sharedController();
  private readonly context: RunContext;
  private readonly notifier: Notifier;
  private readonly incidents: IncidentTracker;
  private loops: Promise<void> = Promise.resolve();
  private lastCycleAt = performance.now();
  private savedAt = -Infinity;

  constructor(config: Config, tellListeners: Announce) {
    const announce: Announce = (name, ...args) => {
      this.react(name, args[0]);
      tellListeners(name, ...args);
    };
    const journal = new Journal(config, announce);
    const clock: RunClock = new RunClock((durationMs) => {
      this.lastCycleAt = performance.now();
      journal.write('host_suspended', 'WARNING', {
        details: { duration_ms: durationMs, monitored_ms: clock.now() },
      });
    });
    const api = new BotApi(config, createNetwork(config), new RateLimits(config, true));
    const pinger = new Pinger(config.timeouts_ms.subprocess);
    this.context = { config, api, pinger, clock, journal, announce, signal: this.stopping.signal };
    this.notifier = new Notifier(this.context);
    this.incidents = new IncidentTracker(this.context, (event, incident) =>
      this.notifier.incident(event, incident),
    );
  }

  async start(): Promise<void> {
    const { config, journal, clock } = this.context;
    try {
      await this.notifier.open(() => this.isCycling());
      await journal.open();
    } catch (error) {
      await Promise.all([this.notifier.close(), journal.close()]);
      throw error;
    }
    clock.start();
    const { proxy, configPath } = config.resolved;
    journal.write('worker_start', 'INFO', {
      details: {
        config_path: configPath,
        log_path: config.logging.log_file_path,
        summary_path: config.logging.summary_file_path,
        delivery_mode: config.delivery_verification.mode,
        proxy_url: proxy && describeProxy(proxy),
        host_name: hostname(),
        monitored_ms: 0,
      },
    });
    this.notifier.start();
    this.incidents.resume();
    this.save(this.summary());
    this.savedAt = -Infinity;
    this.loops = runLoops(this.context, this.incidents, () => this.notifier.networkIsBack());
  }

  summary(): Summary {
    return this.context.journal.tally.summary(this.context.clock.now(), new Date().toISOString());
  }

  async stop(signalName?: string): Promise<Summary> {
    const { journal, clock } = this.context;
    if (signalName) journal.write('signal_received', 'INFO', { details: { signal: signalName } });
    this.stopping.abort();
    await waitFor(Promise.all([this.loops, this.notifier.close()]), STOP_WAIT_MS);
    clock.stop();
    const monitoredMs = clock.now();
    const summary = journal.tally.summary(monitoredMs, new Date().toISOString());
    journal.write('worker_stop', 'INFO', {
      timestamp_utc: summary.timestamp_utc,
      details: { summary, monitored_ms: monitoredMs },
    });
    this.save(summary);
    await journal.close();
    return summary;
  }

  private react(name: keyof WorkerEvents, payload: WorkerEvents[keyof WorkerEvents][0]): void {
    if (name === 'record') this.notifier.observe(payload as WorkerEvents['record'][0]);
    if (name === 'cycle') this.lastCycleAt = performance.now();
    const isDue = name === 'cycle' && performance.now() - this.savedAt >= MIN_SAVE_GAP_MS;
    if (isDue || name.startsWith('incident_')) this.save(this.summary());
  }

  private isCycling(): boolean {
    const { config } = this.context;
    return performance.now() - this.lastCycleAt < 2000 * config.intervals_sec.ping + longestCycleMs(config);
  }

  private save(summary: Summary): void {
    const { config, journal } = this.context;
    this.savedAt = performance.now();
    this.incidents.save();
    try {
      writeFileAtomically(config.logging.summary_file_path, `${JSON.stringify(summary, null, 2)}\n`);
    } catch (error) {
      journal.warnOnce(
        'summary',
        `cannot save the summary (${errorMessage(error)}); it is tried again after each cycle`,
      );
    }
  }
}
