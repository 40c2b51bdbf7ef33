import { hostname } from 'node:os';
import { sharedController, waitFor } from '../base/deadline.js';
import type { Config } from '../config/config.js';
import { describeProxy } from '../config/proxy.js';
import { HistoryKeeper } from '../figures/history/keeper.js';
import type { SuspendedDetails } from '../log/details.js';
import type { MetricsServer } from '../metrics/server.js';
import { Pinger } from '../probes/icmp/ping.js';
import { createNetwork } from '../probes/network.js';
import { BotApi } from '../telegram/api.js';
import { RateLimits } from '../telegram/rate-limits.js';
import { RunClock } from './clock.js';
import type { ConfigFollower } from './config-follower.js';
import type { RunContext } from './context.js';
import { followEdits } from './edits.js';
import type { Announce, WorkerEvents } from './events.js';
import type { IncidentBook } from './incidents/book.js';
import { openBook } from './incidents/open-book.js';
import { Journal } from './journal.js';
import { Loops } from './loops.js';
import { Notifier } from './notifier.js';
import { StateFiles } from './state-files.js';
import type { WorkerSummary } from './summary.js';
import { Outages } from './watches/outages.js';

/** Everything obeys the stop signal; this only bounds a bug. */
const STOP_WAIT_MS = 1500;

/** One run of the worker, from `worker_start` to `worker_stop`. An edit to the config replaces only its loops. */
export class Run {
  private readonly stopping = sharedController();
  private readonly journal: Journal;
  private readonly clock: RunClock;
  private readonly announce: Announce;
  private readonly notifier: Notifier;
  private readonly book: IncidentBook;
  private readonly outages: Outages;
  private readonly state: StateFiles;
  private readonly history: HistoryKeeper;
  private context: RunContext;
  private stoppingLoops = sharedController();
  private loops: Loops | null = null;
  private metrics: MetricsServer | null = null;
  private following: Promise<void> = Promise.resolve();

  constructor(
    private readonly follower: ConfigFollower,
    tellListeners: Announce,
  ) {
    const { config } = follower;
    this.announce = (name, ...args) => {
      this.react(name, args[0]);
      tellListeners(name, ...args);
    };
    this.journal = new Journal(config, this.announce, () => this.state.healthChanged());
    this.clock = new RunClock((durationMs) => {
      this.state.woke();
      const details: SuspendedDetails = { duration_ms: durationMs, monitored_ms: this.clock.now() };
      this.journal.write('host_suspended', 'WARNING', { details });
    });
    this.context = this.contextFor(config, this.stoppingLoops.signal);
    this.notifier = new Notifier(this.context);
    this.book = openBook(
      () => this.context,
      (event, incident) => this.notifier.incident(event, incident),
    );
    this.outages = new Outages(this.context);
    this.state = new StateFiles(() => this.context, this.book);
    this.history = new HistoryKeeper(
      () => this.context.config,
      (text) => this.journal.warnOnce('history', text),
    );
  }

  async start(): Promise<void> {
    const { config, journal, clock } = this.context;
    await this.state.claim();
    try {
      await this.serveMetrics(config);
      await this.notifier.open();
      this.history.protectLog();
      await journal.open();
    } catch (error) {
      await Promise.all([this.notifier.close(), this.metrics?.close(), journal.close()]);
      this.state.release();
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
    this.notifier.start(() => this.context.lookAgain());
    this.state.resume();
    this.startLoops();
    if (!this.follower.hasFiles) return;
    const { follower, state } = this;
    this.following = followEdits(
      { follower, state, context: () => this.context, apply: (edited) => this.apply(edited) },
      this.stopping.signal,
    );
  }

  summary(): WorkerSummary {
    return this.state.summary();
  }

  async stop(signalName?: string): Promise<WorkerSummary> {
    const { journal, clock } = this;
    if (signalName) journal.write('signal_received', 'INFO', { details: { signal: signalName } });
    this.stopping.abort();
    this.stoppingLoops.abort();
    const closing = this.following.then(() => Promise.all([this.notifier.close(), this.metrics?.close()]));
    await waitFor(Promise.all([this.loops?.ended, closing]), STOP_WAIT_MS);
    clock.stop();
    const monitoredMs = clock.now();
    const summary = this.state.summary(monitoredMs);
    journal.write('worker_stop', 'INFO', {
      timestamp_utc: summary.timestamp_utc,
      details: { summary, monitored_ms: monitoredMs },
    });
    this.state.saveAll(summary);
    await journal.close();
    await this.history.stop();
    this.state.release();
    return summary;
  }

  private contextFor(config: Config, signal: AbortSignal): RunContext {
    return {
      config,
      api: new BotApi(config, createNetwork(config), new RateLimits(config, true)),
      pinger: new Pinger(config.timeouts_ms.subprocess),
      clock: this.clock,
      journal: this.journal,
      announce: this.announce,
      signal,
      openIncidents: () => this.book.open,
      lookAgain: () => this.loops?.lookAgain(),
    };
  }

  private startLoops(): void {
    this.loops = new Loops(this.context, {
      book: this.book,
      outages: this.outages,
      onRecovered: () => this.notifier.networkIsBack(),
      onSurveyed: (assessment) => this.notifier.surveyed(assessment),
    });
  }

  /** Once started, the metrics keep their counts, even while no address is set. */
  private async serveMetrics(config: Config): Promise<void> {
    if (this.metrics) return this.metrics.reconfigure(config);
    if (config.metrics.listen === '') return;
    const { startMetrics } = await import('../metrics/server.js');
    this.metrics = await startMetrics(config, {
      isHealthy: () => this.state.isCycling(),
      openIncidents: () => this.book.open,
      summary: () => this.summary(),
    });
  }

  /** Throws, and changes nothing, if the config cannot be put to use. */
  private async apply(config: Config): Promise<void> {
    const stoppingLoops = sharedController();
    const context = this.contextFor(config, stoppingLoops.signal);
    await this.serveMetrics(config);
    this.stoppingLoops.abort();
    await waitFor(this.loops?.ended ?? Promise.resolve(), STOP_WAIT_MS);
    if (this.stopping.signal.aborted) return;
    this.stoppingLoops = stoppingLoops;
    this.context = context;
    try {
      this.history.protectLog();
      await this.journal.reconfigure(config);
      await this.notifier.reconfigure(context);
    } catch (error) {
      this.journal.loopError('config', error);
    }
    this.startLoops();
  }

  private react(name: keyof WorkerEvents, payload: WorkerEvents[keyof WorkerEvents][0]): void {
    if (name === 'record') {
      const record = payload as WorkerEvents['record'][0];
      this.metrics?.observe(record);
      this.notifier.observe(record);
      this.history.observe(record);
    } else if (name === 'cycle') this.state.cycleEnded();
    else if (name.startsWith('incident_')) this.state.saveSummary();
  }
}
