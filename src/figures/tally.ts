import { asAmount, asFields, asText, asTime } from '../base/fields.js';
import { rounded } from '../base/numbers.js';
import type { OpenIncidentMark } from '../log/details.js';
import { ALL_TIME, isWithin, type TimeWindow } from '../log/read/window.js';
import type { LogRecord } from '../log/record.js';
import { Histogram } from './histogram.js';
import type { Fault } from './logged-run.js';
import { type TimedRecord, type TimeListener, TimeSheet } from './time-sheet.js';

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
  /** The share of the monitored time in which the path worked and no incident was `down`. */
  bot_up_percent: number | null;
  bot_downtime_ms: number;
  /** Worst first. `current_status` and `current_cause` are the first one's. */
  open_incidents: OpenIncidentMark[];
}

export type TalliedRecord = TimedRecord &
  Pick<LogRecord, 'timestamp_utc' | 'destination_ip' | 'round_trip_latency_ms'>;

const STATUS_OF_OUTCOME = new Map<unknown, Summary['current_status']>([
  ['ok', 'ok'],
  ['refused', 'degraded'],
  ['failed', 'down'],
]);

const orNull = (value: number | null) => (value === null ? null : rounded(value));

/**
 * The summary of one run or of many, from the records alone. The worker and `report` both use it,
 * which is why their figures agree. Records outside the window only tell what was going on at its edges.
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
  };
  /** Of the pings that worked. */
  readonly latency = new Histogram();
  private readonly averaged = { count: 0, sum: 0, max: 0 };
  private readonly sheet: TimeSheet;
  private last: TalliedRecord | null = null;
  private lastFault: Fault | null = null;
  private lastOutcome: unknown = null;
  private paths: Pick<Summary, 'config_path' | 'log_file_path'> = { config_path: null, log_file_path: null };
  private suspendedMs = 0;

  constructor(
    private readonly window: TimeWindow = ALL_TIME,
    listener?: TimeListener,
  ) {
    this.sheet = new TimeSheet(window, listener);
  }

  add(record: TalliedRecord, time = Date.parse(record.timestamp_utc)): void {
    const { details } = record;
    this.sheet.add(record, time);
    if (record.event === 'host_suspended') this.addSuspension(asAmount(details.duration_ms) ?? 0, time);
    if (record.event === 'incident_closed' && (asTime(details.ended_at_utc) ?? time) < this.window.until)
      this.lastFault = null;
    if (!isWithin(this.window, time)) return;
    this.last = record;
    this.lastFault = this.sheet.fault;
    switch (record.event) {
      case 'worker_start':
        this.paths = { config_path: asText(details.config_path), log_file_path: asText(details.log_path) };
        this.lastOutcome = null;
        break;
      case 'active_cycle_result':
        this.addCycle(record);
        break;
      case 'connectivity_drop':
        this.counts.connection_drops += 1;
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
    }
  }

  /** The log has ended: the listener hears of what was still open. */
  finish(): void {
    this.sheet.endRun();
  }

  /** `monitoredMs` is the run's clock now; without it, the clock of the last record. */
  summary(monitoredMs?: number, timestamp = this.last?.timestamp_utc ?? ''): Summary {
    const { counts, latency, averaged, lastFault } = this;
    const time = this.sheet.totals(monitoredMs);
    const downShare = Math.min(1, time.downtimeMs / time.monitoredMs);
    return {
      timestamp_utc: timestamp,
      total_runtime_sec: rounded((time.monitoredMs + this.suspendedMs) / 1000),
      total_pings: counts.total_pings,
      failed_pings: counts.failed_pings,
      average_latency_ms: averaged.count > 0 ? rounded(averaged.sum / averaged.count) : null,
      max_latency_ms: averaged.count > 0 ? averaged.max : null,
      connection_drops: counts.connection_drops,
      dns_changes_detected: counts.dns_changes_detected,
      mtu_changes_detected: counts.mtu_changes_detected,
      anomalies: counts.anomalies,
      total_downtime_ms: rounded(time.downtimeMs),
      current_destination_ip: this.last?.destination_ip ?? null,
      ...this.paths,
      availability_percent:
        counts.total_pings > 0 && time.monitoredMs > 0 ? rounded(100 * (1 - downShare)) : null,
      p50_latency_ms: orNull(latency.percentile(50)),
      p95_latency_ms: orNull(latency.percentile(95)),
      p99_latency_ms: orNull(latency.percentile(99)),
      failed_attempts: counts.failed_attempts,
      failed_deliveries: counts.failed_deliveries,
      route_changes_detected: counts.route_changes_detected,
      suspended_ms: rounded(this.suspendedMs),
      incidents: time.incidents,
      current_status: lastFault?.status ?? STATUS_OF_OUTCOME.get(this.lastOutcome) ?? null,
      current_cause: lastFault?.cause ?? null,
      time_lost_by_cause_ms: Object.fromEntries(
        [...time.lostByCause].map(([cause, ms]) => [cause, rounded(ms)]),
      ),
      bot_up_percent: counts.total_pings > 0 && time.monitoredMs > 0 ? rounded(100 * (1 - downShare)) : null,
      bot_downtime_ms: rounded(time.downtimeMs),
      open_incidents: lastFault
        ? [{ incident_id: lastFault.incident.id, cause: lastFault.cause, status: lastFault.status }]
        : [],
    };
  }

  private addCycle({ details: cycle, round_trip_latency_ms: latencyMs, run_id }: TalliedRecord): void {
    const { counts, averaged } = this;
    counts.total_pings += 1;
    counts.failed_attempts += asAmount(cycle.failed_attempts) ?? 0;
    if (!cycle.ping_success) counts.failed_pings += 1;
    if (asFields(cycle.delivery_result).error) counts.failed_deliveries += 1;
    this.lastOutcome = cycle.outcome;
    if (latencyMs === null) return;
    if (cycle.ping_success) this.latency.add(latencyMs);
    // netdiag.py averaged the time spent failing too, and its users compare with its own summary.
    if (cycle.ping_success || run_id === null) {
      averaged.count += 1;
      averaged.sum += latencyMs;
      averaged.max = Math.max(averaged.max, latencyMs);
    }
  }

  private addSuspension(durationMs: number, endedAt: number): void {
    const before = Math.max(0, this.window.since - (endedAt - durationMs));
    const after = Math.max(0, endedAt - this.window.until);
    this.suspendedMs += Math.max(0, durationMs - before - after);
  }
}
