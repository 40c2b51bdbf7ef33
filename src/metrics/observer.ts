import type { Gauge } from 'prom-client';
import type { Config } from '../config/config.js';
import { CAUSE_IDS, CAUSES } from '../diagnosis/catalogue.js';
import type { Incident, Status } from '../diagnosis/verdict.js';
import type { CycleDetails, CycleOutcome } from '../log/details.js';
import { type LogRecord, PHASES } from '../log/record.js';
import type { Instruments } from './instruments.js';

const STATUS_OF_CYCLE: Record<CycleOutcome, Status> = { ok: 'ok', refused: 'degraded', failed: 'down' };

function setIfMeasured(gauge: Gauge, value: unknown, divisor = 1): void {
  if (typeof value === 'number' && Number.isFinite(value)) gauge.set(value / divisor);
  else gauge.remove({});
}

/** Keeps the metrics in step with the records. */
export class Observer {
  private incidentStatus: Status | null = null;

  constructor(
    private readonly metrics: Instruments,
    config: Config,
  ) {
    // A counter that appears with its first event hides that event from `increase`.
    for (const outcome of Object.keys(STATUS_OF_CYCLE)) metrics.cycles.inc({ outcome }, 0);
    for (const result of ['confirmed', 'failed']) metrics.deliveries.inc({ result }, 0);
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
        this.showIncident(details as Incident);
        break;
      case 'incident_updated':
        this.showIncident(details as Incident);
        break;
      case 'incident_closed':
        this.incidentStatus = null;
        metrics.cause.reset();
        this.showStatus('ok');
        break;
    }
  }

  private observeCycle(record: LogRecord, cycle: CycleDetails): void {
    const { metrics } = this;
    metrics.success.set(cycle.ping_success ? 1 : 0);
    metrics.lastCycle.set(Date.parse(record.timestamp_utc) / 1000);
    metrics.cycles.inc({ outcome: cycle.outcome });
    metrics.failedAttempts.inc(cycle.failed_attempts);
    this.showStatus(this.incidentStatus ?? STATUS_OF_CYCLE[cycle.outcome]);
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

  private showIncident(incident: Incident): void {
    const { status } = incident;
    const cause = incident.cause ?? 'unknown';
    this.incidentStatus = status;
    this.metrics.cause.reset();
    this.metrics.cause.set({ cause, layer: CAUSES[cause].layer, status }, 1);
    this.showStatus(status);
  }

  private showStatus(current: Status): void {
    for (const status of Object.values(STATUS_OF_CYCLE)) {
      this.metrics.status.set({ status }, status === current ? 1 : 0);
    }
  }
}
