export const SCHEMA_VERSION = 1;

export type Level = 'ERROR' | 'WARNING' | 'INFO' | 'DEBUG' | 'TRACE';

export type EventName =
  | 'worker_start'
  | 'worker_stop'
  | 'signal_received'
  | 'dns_resolved'
  | 'telegram_request'
  | 'packet_loss_probe'
  | 'active_cycle_result'
  | 'latency_anomaly'
  | 'connectivity_drop'
  | 'recovery_detected'
  | 'traceroute_result'
  | 'route_changed'
  | 'mtu_discovery'
  | 'address_probe'
  | 'transfer_probe'
  | 'idle_probe'
  | 'delivery_ack'
  | 'ack_polling_stopped'
  | 'host_snapshot'
  | 'host_suspended'
  | 'survey_result'
  | 'incident_opened'
  | 'incident_updated'
  | 'incident_closed'
  | 'alert_delivery'
  | 'bot_process'
  | 'hop_probe'
  | 'heartbeat'
  | 'repair_started'
  | 'repair_result'
  | 'repair_skipped'
  | 'config_reloaded'
  | 'config_rejected'
  | 'tool_missing'
  | 'log_resumed'
  | `${string}_loop_error`;

export interface DnsRecord {
  resolver: string;
  ip: string;
  ttl: number | null;
  record_type: 'A' | 'AAAA';
}

export interface DnsResolution {
  host: string;
  resolved_at_utc: string | null;
  system_records: DnsRecord[];
  public_records: Record<string, DnsRecord[]>;
  selected_ipv4: string | null;
  selected_from: string | null;
}

export interface Certificate {
  issuer: string;
  names: string[];
  valid_from_utc: string | null;
  expires_at_utc: string | null;
}

export interface TlsFields {
  version: string | null;
  cipher: string | null;
  handshake_duration_ms: number | null;
  session_reused: boolean | null;
  renegotiation_detected: boolean;
  keepalive?: {
    enabled: boolean;
    idle_sec: number;
    interval_sec: number | null;
    probe_count: number | null;
    set_errors: string[];
  };
  certificate: Certificate | null;
}

export const PHASES = ['dns', 'connect', 'proxy', 'tls', 'first_byte', 'transfer'] as const;
export type Phase = (typeof PHASES)[number];

/** A phase that did not happen, or did not finish, is null. */
export type Timings = Record<Phase, number | null>;

export type TcpState =
  | 'unknown'
  | 'dns_unresolved'
  | 'tcp_connecting'
  | 'tcp_connected'
  | 'proxy_tunnel_established'
  | 'tls_handshaking'
  | 'tls_ready'
  | 'http_request_sent'
  | 'http_response_received'
  | 'tcp_closed';

export type Headers = Record<string, string>;

/** One line of the log. Users grep the raw text, so the order of the keys is part of the format. */
export interface LogRecord {
  timestamp_utc: string;
  event: EventName;
  level: Level;
  source_ip: string | null;
  source_port: number | null;
  destination_ip: string | null;
  destination_port: number;
  dns_resolution: DnsResolution;
  tls: TlsFields;
  http_request: { method: string | null; path: string | null; headers: Headers; payload_bytes_sent: number };
  http_response: { status_code: number | null; headers: Headers; payload_bytes_received: number };
  payload_bytes: { sent: number; received: number };
  round_trip_latency_ms: number | null;
  tcp_state: TcpState;
  retries: number;
  timeout_ms: number | null;
  socket_error: string | null;
  packet_loss_indicator: { percent: number; probe_count: number; avg_latency_ms: number | null } | null;
  connection_reset: boolean;
  rate_limit: {
    detected: boolean;
    retry_after_sec: number | null;
    raw: { status_code: number | null; description: string | null } | null;
  };
  exception_stacktrace: string | null;
  details: Record<string, unknown>;
  schema_version: number;
  run_id: string;
  timings_ms: Timings;
}

export type RecordFields = Partial<Omit<LogRecord, 'event' | 'level' | 'schema_version' | 'run_id'>>;

/** What every record repeats about the run and its target. */
export type RecordContext = Pick<
  LogRecord,
  'run_id' | 'destination_ip' | 'destination_port' | 'dns_resolution'
>;

export function noTimings(): Timings {
  return { dns: null, connect: null, proxy: null, tls: null, first_byte: null, transfer: null };
}

export function noTls(): TlsFields {
  return {
    version: null,
    cipher: null,
    handshake_duration_ms: null,
    session_reused: null,
    renegotiation_detected: false,
    certificate: null,
  };
}

export function noDnsResolution(host: string): DnsResolution {
  return {
    host,
    resolved_at_utc: null,
    system_records: [],
    public_records: {},
    selected_ipv4: null,
    selected_from: null,
  };
}

export function createRecord(
  context: RecordContext,
  event: EventName,
  level: Level,
  fields: RecordFields = {},
): LogRecord {
  return {
    timestamp_utc: new Date().toISOString(),
    event,
    level,
    source_ip: null,
    source_port: null,
    destination_ip: context.destination_ip,
    destination_port: context.destination_port,
    dns_resolution: context.dns_resolution,
    tls: noTls(),
    http_request: { method: null, path: null, headers: {}, payload_bytes_sent: 0 },
    http_response: { status_code: null, headers: {}, payload_bytes_received: 0 },
    payload_bytes: { sent: 0, received: 0 },
    round_trip_latency_ms: null,
    tcp_state: 'unknown',
    retries: 0,
    timeout_ms: null,
    socket_error: null,
    packet_loss_indicator: null,
    connection_reset: false,
    rate_limit: { detected: false, retry_after_sec: null, raw: null },
    exception_stacktrace: null,
    details: {},
    schema_version: SCHEMA_VERSION,
    run_id: context.run_id,
    timings_ms: noTimings(),
    ...fields,
  };
}
