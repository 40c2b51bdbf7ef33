// The `details` that the summary and the reports are computed from.

/**
 * `monitored_ms` places a record on its run's own clock: monotonic milliseconds since the start,
 * less any time the host was suspended. Durations are differences on that clock, so a stepped wall
 * clock changes none. On a drop, a recovery or an incident it is the moment of the edge, which is
 * earlier than the record's timestamp.
 */
export type OnRunClock = { monitored_ms: number };

/** `refused`: the path works and Telegram said no (401, 429). Only `failed` is downtime. */
export type CycleOutcome = 'ok' | 'refused' | 'failed';

export type DeliveryResult = {
  mode: string;
  sent: boolean;
  delivery_confirmed: boolean;
  read_hint_detected: boolean;
  message_id?: number;
  delivery_ack_latency_ms?: number;
  /** The prompt is open; a `delivery_ack` record will say how it ended. */
  awaiting_ack?: true;
  error?: string;
};

/** The record's `round_trip_latency_ms` and `timings_ms` are those of the cycle's `getMe`, if it worked. */
export type CycleDetails = OnRunClock & {
  cycle_id: string;
  ping_success: boolean;
  delivery_result: DeliveryResult | null;
  outcome: CycleOutcome;
  /** `getMe` attempts that failed, also those that a retry cured. */
  failed_attempts: number;
  error: string | null;
  /** The incident that is open, so that any slice of the log knows of it. */
  incident_id: string | null;
  cause: string | null;
  /** Every open incident, worst first. The two keys above are the first one's. */
  open_incidents?: OpenIncidentMark[];
};

export type OpenIncidentMark = {
  incident_id: string;
  cause: string;
  status: 'degraded' | 'down';
  account?: string;
};

/** One hop's answers to TTL-limited packets. `latency_ms` is their median. */
export type HopSample = {
  hop: number;
  ip: string | null;
  sent: number;
  answered: number;
  latency_ms: number | null;
};

export type HopProbeDetails = { target: string | null; hops: HopSample[]; not_measured: string | null };

export type DropDetails = OnRunClock & { started_at_utc: string; error: string | null };

export type RecoveryDetails = OnRunClock & { downtime_ms: number; reconnection_attempt_duration_ms: number };

/** The gap ended at the record's timestamp. */
export type SuspendedDetails = OnRunClock & { duration_ms: number };

/** `ip` and `latency_ms` are those of the first answer; `ips` has every router that answered. */
export type Hop = { hop: number; ip: string | null; latency_ms: number | null; ips: string[] };

export type RouteChangeDetails = {
  target: string;
  changed_hops: number[];
  previous_hops: Hop[];
  hops: Hop[];
};

/** Beside these, an incident's details hold every key of the verdict. */
export type IncidentFields = OnRunClock & {
  incident_id: string;
  started_at_utc: string;
  /** On `incident_updated`: an earlier run opened this incident, and this run takes it over. */
  resumed?: true;
};

/** The verdict beside these is the worst one of the fault, not the healthy one that ended it. */
export type ClosedIncidentFields = IncidentFields & {
  ended_at_utc: string;
  /** Over all runs that saw the incident, without the time between them. */
  duration_ms: number;
  /** It was not seen to end: under the changed config its fault is no longer measured. */
  unmeasured?: true;
};
