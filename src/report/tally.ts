import type { CycleDetails } from '../log/details.js';
import type { LogRecord } from '../log/record.js';
import { rounded } from '../log/text.js';
import { Histogram } from './histogram.js';

/** netdiag.py's keys come first, in its order. A "ping" is one cycle's `getMe`, after retries. */
export interface Summary {
  timestamp_utc: string;
  total_runtime_sec: number;
  total_pings: number;
  failed_pings: number;
  average_latency_ms: number | null;
  max_latency_ms: number | null;
  connection_drops: number;
  dns_changes_detected: number;
  mtu_changes_detected: number;
  anomalies: number;
  total_downtime_ms: number;
  current_destination_ip: string | null;
  config_path: string | null;
  log_file_path: string | null;
  availability_percent: number | null;
  p50_latency_ms: number | null;
  p95_latency_ms: number | null;
  p99_latency_ms: number | null;
  failed_attempts: number;
  failed_deliveries: number;
  route_changes_detected: number;
  suspended_ms: number;
  incidents: number;
  current_status: 'ok' | 'degraded' | 'down' | null;
  current_cause: string | null;
  time_lost_by_cause_ms: Record<string, number>;
}

export type TalliedRecord = Pick<
  LogRecord,
  'timestamp_utc' | 'event' | 'destination_ip' | 'round_trip_latency_ms' | 'details'
>;

const orNull = (value: number | null) => (value === null ? null : rounded(value));

/**
 * The summary of a run, from its records alone. The worker and `report` both use it, which is why
 * their figures agree.
 */
export class Tally {
  private readonly counts = {
    total_pings: 0,
    failed_pings: 0,
    connection_drops: 0,
    dns_changes_detected: 0,
    mtu_changes_detected: 0,
    anomalies: 0,
    failed_attempts: 0,
    failed_deliveries: 0,
    route_changes_detected: 0,
    incidents: 0,
  };
  private readonly latency = new Histogram();
  private readonly lostByCause = new Map<string, number>();
  private last: TalliedRecord | null = null;
  private paths: Pick<Summary, 'config_path' | 'log_file_path'> = { config_path: null, log_file_path: null };
  private monitoredMs = 0;
  private suspendedMs = 0;
  private downtimeMs = 0;
  private downSince: number | null = null;
  private incident: { cause: string; status: 'degraded' | 'down'; since: number } | null = null;
  private lastOutcome: CycleDetails['outcome'] | null = null;

  add(record: TalliedRecord): void {
    const { details } = record;
    const at = typeof details.monitored_ms === 'number' ? details.monitored_ms : this.monitoredMs;
    this.monitoredMs = Math.max(this.monitoredMs, at);
    this.last = record;
    switch (record.event) {
      case 'worker_start':
        this.paths = {
          config_path: details.config_path as string | null,
          log_file_path: String(details.log_path),
        };
        break;
      case 'active_cycle_result':
        this.addCycle(details as CycleDetails, record.round_trip_latency_ms);
        break;
      case 'delivery_ack':
        if (details.error) this.counts.failed_deliveries += 1;
        break;
      case 'connectivity_drop':
        this.counts.connection_drops += 1;
        this.downSince = at;
        break;
      case 'recovery_detected':
        this.downtimeMs += Number(details.downtime_ms);
        this.downSince = null;
        break;
      case 'dns_resolved':
        if (details.dns_changed) this.counts.dns_changes_detected += 1;
        break;
      case 'mtu_discovery':
        if (details.changed) this.counts.mtu_changes_detected += 1;
        break;
      case 'route_changed':
        this.counts.route_changes_detected += 1;
        break;
      case 'latency_anomaly':
        this.counts.anomalies += 1;
        break;
      case 'host_suspended':
        this.suspendedMs += Number(details.duration_ms);
        break;
      case 'incident_opened':
      case 'incident_updated':
        if (!this.incident) this.counts.incidents += 1;
        this.endCause(at);
        this.incident = {
          cause: String(details.cause),
          status: details.status === 'down' ? 'down' : 'degraded',
          since: at,
        };
        break;
      case 'incident_closed':
        this.endCause(at);
        break;
    }
  }

  /** `monitoredMs` is the run's clock now; without it, the clock of the last record. */
  summary(monitoredMs = this.monitoredMs, timestamp = this.last?.timestamp_utc ?? ''): Summary {
    const { counts, latency, incident } = this;
    const downtimeMs = this.downtimeMs + (this.downSince === null ? 0 : monitoredMs - this.downSince);
    const lost = new Map(this.lostByCause);
    if (incident) lost.set(incident.cause, (lost.get(incident.cause) ?? 0) + monitoredMs - incident.since);
    const statusOfCycle =
      this.lastOutcome && ({ ok: 'ok', refused: 'degraded', failed: 'down' } as const)[this.lastOutcome];
    return {
      timestamp_utc: timestamp,
      total_runtime_sec: rounded((monitoredMs + this.suspendedMs) / 1000),
      total_pings: counts.total_pings,
      failed_pings: counts.failed_pings,
      average_latency_ms: latency.count > 0 ? rounded(latency.sum / latency.count) : null,
      max_latency_ms: latency.count > 0 ? latency.max : null,
      connection_drops: counts.connection_drops,
      dns_changes_detected: counts.dns_changes_detected,
      mtu_changes_detected: counts.mtu_changes_detected,
      anomalies: counts.anomalies,
      total_downtime_ms: rounded(downtimeMs),
      current_destination_ip: this.last?.destination_ip ?? null,
      ...this.paths,
      availability_percent:
        counts.total_pings > 0 && monitoredMs > 0 ? rounded(100 * (1 - downtimeMs / monitoredMs)) : null,
      p50_latency_ms: orNull(latency.percentile(50)),
      p95_latency_ms: orNull(latency.percentile(95)),
      p99_latency_ms: orNull(latency.percentile(99)),
      failed_attempts: counts.failed_attempts,
      failed_deliveries: counts.failed_deliveries,
      route_changes_detected: counts.route_changes_detected,
      suspended_ms: rounded(this.suspendedMs),
      incidents: counts.incidents,
      current_status: incident?.status ?? statusOfCycle,
      current_cause: incident?.cause ?? null,
      time_lost_by_cause_ms: Object.fromEntries([...lost].map(([cause, ms]) => [cause, rounded(ms)])),
    };
  }

  private addCycle(cycle: CycleDetails, latencyMs: number | null): void {
    this.counts.total_pings += 1;
    this.counts.failed_attempts += cycle.failed_attempts;
    if (!cycle.ping_success) this.counts.failed_pings += 1;
    else if (latencyMs !== null) this.latency.add(latencyMs);
    if (cycle.delivery_result?.error) this.counts.failed_deliveries += 1;
    this.lastOutcome = cycle.outcome;
  }

  private endCause(at: number): void {
    if (!this.incident) return;
    const { cause, since } = this.incident;
    this.lostByCause.set(cause, (this.lostByCause.get(cause) ?? 0) + Math.max(0, at - since));
    this.incident = null;
  }
}
