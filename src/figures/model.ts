import type { Step } from '../diagnosis/steps.js';
import type { Phase } from '../log/record.js';
import type { Summary } from './tally.js';

export interface Percentiles {
  count: number;
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

export interface Change {
  timestamp_utc: string;
  kind: 'dns' | 'route' | 'mtu';
  description: string;
}

/** One run of `repair.command`. */
export interface ReportedRepair {
  timestamp_utc: string;
  /** What ran and what came of it, in a sentence. */
  description: string;
  /** Null while that is not known. */
  bot_came_back: boolean | null;
}

export interface ReportedIncident {
  incident_id: string;
  /** `open`: still so at the end of the period. `interrupted`: monitoring stopped, and did not take it up again. */
  state: 'closed' | 'open' | 'interrupted';
  started_at_utc: string;
  ended_at_utc: string | null;
  /** Of a closed incident, all of it; else as much as the period shows. */
  duration_ms: number;
  duration_in_period_ms: number;
  status: 'degraded' | 'down';
  /** The worst verdict's. An incident that changed its nature has more in `time_by_cause_ms`. */
  cause: string;
  /** The OpenClaw account that had the fault, if it was one account's. */
  account: string | null;
  /** It was closed because the config no longer measures its fault, and not because that ended. */
  unmeasured: boolean;
  title: string;
  summary: string;
  evidence: string[];
  fix: string[];
  steps: Step[];
  also: string[];
  time_by_cause_ms: Record<string, number>;
  changes: Change[];
  repairs: ReportedRepair[];
}

export interface ReportedHop {
  hop: number;
  addresses: string[];
  answered_percent: number;
  latency_ms: Percentiles | null;
}

export interface RouteSummary {
  target: string | null;
  traces: number;
  hops: ReportedHop[];
  not_measured: string | null;
}

export interface ProbedHop {
  hop: number;
  addresses: string[];
  sent: number;
  answered: number;
  /** Loss that every later hop had too. Null for a hop that never answers. */
  loss_percent: number | null;
  /** All that it left unanswered. More than `loss_percent` is a router that limits its own answers. */
  unanswered_percent: number;
  latency_ms: Percentiles | null;
}

export interface LossByHop {
  target: string | null;
  probes: number;
  hops: ProbedHop[];
  /** The first hop from which the loss holds; null with none to speak of. */
  loss_from_hop: number | null;
  not_measured: string | null;
}

export interface PacketLoss {
  percent: number | null;
  probes: number;
  probes_with_loss: number;
  not_measured: string | null;
}

export interface ErrorSignature {
  count: number;
  level: string;
  event: string;
  /** The first of its kind; the others differ from it in numbers and addresses at most. */
  example: string;
  first_utc: string;
  last_utc: string;
}

export interface Period {
  /** What was asked for. */
  since_utc: string | null;
  until_utc: string | null;
  first_record_utc: string | null;
  last_record_utc: string | null;
  records: number;
  runs: number;
  monitored_ms: number;
  not_monitored_ms: number;
  /** Before this moment the log is gone, and only hourly figures and incidents remain. Else null. */
  hourly_until_utc: string | null;
}

/** What `report --json` prints. */
export interface Report {
  summary: Summary;
  incidents: ReportedIncident[];
  /** The shortest ones, past the limit of the list. Every figure counts them. */
  incidents_omitted: number;
  api_host: string | null;
  period: Period;
  latency_ms: Record<'total' | Phase, Percentiles | null>;
  packet_loss: PacketLoss;
  route: RouteSummary;
  loss_by_hop: LossByHop;
  path_mtu: number | null;
  /** The latest ones. */
  changes: Change[];
  errors: ErrorSignature[];
}
