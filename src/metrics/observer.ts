import type { Gauge } from 'prom-client';
import type { Config } from '../config/config.js';
import { CAUSE_IDS, CAUSES } from '../diagnosis/catalogue.js';
import type { Incident, Status } from '../diagnosis/verdict.js';
import type { CycleDetails, CycleOutcome } from '../log/details.js';
import { type LogRecord, PHASES } from '../log/record.js';
import type { Instruments } from './instruments.js';

const STATUS_OF_CYCLE: Record<CycleOutcome, Status> = { ok: 'ok', refused: 'degraded', failed: 'down' };

const WORST_FIRST: Status[] = ['down', 'degraded', 'ok'];

function setIfMeasured(gauge: Gauge, value: unknown, divisor = 1): void {
  if (typeof value === 'number' && Number.isFinite(value)) gauge.set(value / divisor);
  else gauge.remove({});
}

/** What is read from the worker at each scrape. */
export interface ScrapedWorker {
  isHealthy(): boolean;
  /** Worst first. */
  openIncidents(): Incident[];
  summary(): { bot_downtime_ms: number; log_error: string | null; config_error: string | null };
}

/** Keeps the metrics in step with the records. */
export class Observer {
  private lastOutcome: CycleOutcome | null = null;
  private botDowntimeMs = 0;

  constructor(
    private readonly metrics: Instruments,
    private readonly worker: ScrapedWorker,
  ) {}

  configure(config: Config): void {
    const { metrics } = this;
    // A counter that appears with its first event hides that event from `increase`.
    for (const outcome of Object.keys(STATUS_OF_CYCLE)) metrics.cycles.inc({ outcome }, 0);
    for (const result of ['confirmed', 'failed']) metrics.deliveries.inc({ result }, 0);
    for (const result of ['applied', 'rejected']) metrics.reloads.inc({ result }, 0);
    for (const cause of CAUSE_IDS) metrics.incidents.inc({ cause }, 0);
    for (const { format } of config.alerts.webhooks) {
      for (const result of ['delivered', 'failed', 'rejected', 'dropped'])
        metrics.alerts.inc({ format, result }, 0);
    }
  }

  observe(record: LogRecord): void {
    const { metrics } = this;
    const { details } = record;
    switch (record.event) {
      case 'active_cycle_result':
        this.observeCycle(record, details as CycleDetails);
        break;
      case 'telegram_request': {
        const expiry = record.tls.certificate?.expires_at_utc;
        if (expiry) setIfMeasured(metrics.certificateExpiry, Date.parse(expiry), 1000);
        break;
      }
      case 'packet_loss_probe':
        setIfMeasured(metrics.loss, record.packet_loss_indicator?.percent, 100);
        break;
      case 'mtu_discovery':
        setIfMeasured(metrics.mtu, details.detected_mtu);
        break;
      case 'dns_resolved':
        if (details.dns_changed) metrics.dnsChanges.inc();
        break;
      case 'route_changed':
        metrics.routeChanges.inc();
        break;
      case 'connectivity_drop':
        metrics.drops.inc();
        break;
      case 'alert_delivery':
        if (details.format)
          metrics.alerts.inc({ format: String(details.format), result: String(details.result) });
        break;
      case 'incident_opened':
        metrics.incidents.inc({ cause: String(details.cause) });
        break;
      case 'repair_started':
        metrics.repairs.inc();
        break;
      case 'config_reloaded':
      case 'config_rejected':
        metrics.reloads.inc({ result: record.event === 'config_reloaded' ? 'applied' : 'rejected' });
        break;
    }
  }

  beforeScrape(): void {
    const { metrics, worker } = this;
    const summary = worker.summary();
    metrics.healthy.set(Number(worker.isHealthy()));
    metrics.logWritable.set(Number(summary.log_error === null));
    metrics.configApplied.set(Number(summary.config_error === null));
    // An incident's end is dated back when it closes, and a counter must not fall.
    const gainedMs = Math.max(0, summary.bot_downtime_ms - this.botDowntimeMs);
    this.botDowntimeMs += gainedMs;
    metrics.botDowntime.inc(gainedMs / 1000);
    this.showIncidents(worker.openIncidents());
  }

  private observeCycle(record: LogRecord, cycle: CycleDetails): void {
    const { metrics } = this;
    metrics.success.set(cycle.ping_success ? 1 : 0);
    metrics.lastCycle.set(Date.parse(record.timestamp_utc) / 1000);
    metrics.cycles.inc({ outcome: cycle.outcome });
    metrics.failedAttempts.inc(cycle.failed_attempts);
    this.lastOutcome = cycle.outcome;
    // An ack's outcome is repeated in the next cycle, so its own record is not counted.
    const delivery = cycle.delivery_result;
    if (delivery?.error || delivery?.delivery_confirmed) {
      metrics.deliveries.inc({ result: delivery.error ? 'failed' : 'confirmed' });
    }
    if (!cycle.ping_success || record.round_trip_latency_ms === null) return;
    metrics.duration.observe(record.round_trip_latency_ms / 1000);
    for (const phase of PHASES) {
      const ms = record.timings_ms[phase];
      if (ms !== null) metrics.phases.observe({ phase }, ms / 1000);
    }
  }

  private showIncidents(incidents: Incident[]): void {
    const { metrics, lastOutcome } = this;
    metrics.cause.reset();
    metrics.open.reset();
    for (const [index, { cause, status, account = '' }] of incidents.entries()) {
      const known = CAUSE_IDS.find((id) => id === cause) ?? 'unknown';
      const labels = { cause: cause ?? known, layer: CAUSES[known].layer, status };
      if (index === 0) metrics.cause.set(labels, 1);
      metrics.open.set({ ...labels, account }, 1);
    }
    // A lesser incident must not cover a failed cycle that no survey has named yet.
    const seen = [incidents[0]?.status, lastOutcome && STATUS_OF_CYCLE[lastOutcome]];
    const current = WORST_FIRST.find((status) => seen.includes(status));
    if (!current) return;
    for (const status of WORST_FIRST.toReversed()) metrics.status.set({ status }, Number(status === current));
    metrics.botUp.set(Number(current !== 'down'));
  }
}
