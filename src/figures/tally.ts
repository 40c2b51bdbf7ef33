import { rounded } from '../base/numbers.js';
import type { OpenIncidentMark } from '../log/details.js';
import { ALL_TIME } from '../log/read/window.js';
import type { LogRecord } from '../log/record.js';
import { Course } from './course.js';
import { CycleCounts } from './measures/cycle-counts.js';
import type { TimedRecord } from './time/time-sheet.js';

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
  /** What only a running worker can say of itself, and fills in. */
  log_error: string | null;
  config_error: string | null;
}

export type TalliedRecord = TimedRecord &
  Pick<LogRecord, 'timestamp_utc' | 'destination_ip' | 'round_trip_latency_ms'>;

const orNull = (value: number | null) => (value === null ? null : rounded(value));

/**
 * The worker and `report` both make their summary here, from the records alone, which is why they agree.
 * `monitoredMs` is the run's clock now; without it, the clock of the last record.
 */
export function summaryOf(
  { counts, latency, averagedMaxMs }: CycleCounts,
  course: Course,
  last: Pick<LogRecord, 'timestamp_utc' | 'destination_ip'> | null,
  monitoredMs?: number,
): Summary {
  const time = course.sheet.totals(monitoredMs);
  const faults = last ? course.faults : [];
  const upPercent = (downMs: number) =>
    counts.cycles > 0 && time.monitoredMs > 0
      ? rounded(100 * (1 - Math.min(1, downMs / time.monitoredMs)))
      : null;
  return {
    timestamp_utc: last?.timestamp_utc ?? '',
    total_runtime_sec: rounded((time.monitoredMs + course.suspendedMs) / 1000),
    total_pings: counts.cycles,
    failed_pings: counts.failed,
    average_latency_ms:
      counts.averaged > 0 ? Math.round(counts.averaged_sum_us / counts.averaged) / 1000 : null,
    max_latency_ms: counts.averaged > 0 ? averagedMaxMs : null,
    connection_drops: course.counts.drops,
    dns_changes_detected: course.counts.dns,
    mtu_changes_detected: course.counts.mtu,
    anomalies: counts.anomalies,
    total_downtime_ms: rounded(time.downtimeMs),
    current_destination_ip: last?.destination_ip ?? null,
    ...course.paths,
    availability_percent: upPercent(time.downtimeMs),
    p50_latency_ms: orNull(latency.percentile(50)),
    p95_latency_ms: orNull(latency.percentile(95)),
    p99_latency_ms: orNull(latency.percentile(99)),
    failed_attempts: counts.failed_attempts,
    failed_deliveries: counts.failed_deliveries,
    route_changes_detected: course.counts.route,
    suspended_ms: rounded(course.suspendedMs),
    incidents: time.incidents,
    current_status: faults[0]?.status ?? (counts.cycles > 0 ? course.cycleStatus : null),
    current_cause: faults[0]?.cause ?? null,
    time_lost_by_cause_ms: Object.fromEntries(
      [...time.lostByCause].map(([cause, ms]) => [cause, rounded(ms)]),
    ),
    bot_up_percent: upPercent(time.botDowntimeMs),
    bot_downtime_ms: rounded(time.botDowntimeMs),
    open_incidents: faults.map(({ incident, cause, status, account }) => ({
      incident_id: incident.id,
      cause,
      status,
      ...(account !== null && { account }),
    })),
    log_error: null,
    config_error: null,
  };
}

/** The summary of a run as it goes. */
export class Tally {
  private readonly cycles = new CycleCounts();
  private readonly course = new Course(ALL_TIME);
  private last: TalliedRecord | null = null;

  add(record: TalliedRecord): void {
    this.last = record;
    this.cycles.add(record);
    this.course.add(record, Date.parse(record.timestamp_utc));
  }

  summary(monitoredMs?: number, timestamp = this.last?.timestamp_utc ?? ''): Summary {
    return { ...summaryOf(this.cycles, this.course, this.last, monitoredMs), timestamp_utc: timestamp };
  }
}
