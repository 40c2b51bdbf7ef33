import { Counter, Gauge, Histogram, Registry } from 'prom-client';

/** From a cached lookup to the default request timeout. */
const BUCKETS_SEC = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/** Every metric, in a registry of its own, so that several workers can share a process. */
export function createInstruments() {
  const registry = new Registry();
  const named = (name: string, help: string, labelNames: string[]) => ({
    name: `netdiag_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const gauge = (name: string, help: string, ...labels: string[]) => {
    const metric = new Gauge(named(name, help, labels));
    // prom-client starts a gauge at 0, and not measured is not zero.
    metric.remove({});
    return metric;
  };
  const counter = (name: string, help: string, ...labels: string[]) => new Counter(named(name, help, labels));
  const histogram = (name: string, help: string, ...labels: string[]) =>
    new Histogram({ ...named(name, help, labels), buckets: BUCKETS_SEC });

  return {
    registry,
    healthy: gauge('healthy', "1 while the worker's loops run on time."),
    success: gauge('probe_success', "1 if the last cycle's request worked."),
    lastCycle: gauge('last_cycle_timestamp_seconds', 'When the last cycle ended.'),
    cycles: counter('cycles_total', 'Cycles: ok, refused by Telegram, or failed.', 'outcome'),
    failedAttempts: counter('failed_attempts_total', 'Failed attempts, also those that a retry cured.'),
    duration: histogram('request_duration_seconds', "The cycle's request, without DNS, when it worked."),
    phases: histogram('phase_duration_seconds', 'Each phase of that request.', 'phase'),
    loss: gauge('packet_loss_ratio', 'ICMP loss in the last ping, from 0 to 1.'),
    mtu: gauge('path_mtu_bytes', 'The path MTU.'),
    certificateExpiry: gauge('certificate_expiry_timestamp_seconds', "When the API's certificate expires."),
    dnsChanges: counter('dns_changes_total', "Changes of the API name's addresses."),
    routeChanges: counter('route_changes_total', 'Changes of the route.'),
    drops: counter('connection_drops_total', 'Times that the connection was lost.'),
    deliveries: counter('deliveries_total', 'Probe messages: confirmed or failed.', 'result'),
    status: gauge('status', '1 for the current status: ok, degraded or down.', 'status'),
    cause: gauge('current_cause', '1 for the worst open incident.', 'cause', 'layer', 'status'),
    open: gauge('open_incident', '1 for each open incident.', 'cause', 'layer', 'status', 'account'),
    botUp: gauge('bot_up', '1 while the path works and no incident is down.'),
    botDowntime: counter(
      'bot_downtime_seconds_total',
      'Time in which the path failed or an incident was down.',
    ),
    logWritable: gauge('log_writable', '1 while the log can be written.'),
    configApplied: gauge('config_applied', '0 while an edit to the config is refused.'),
    reloads: counter('config_reloads_total', 'Edits to the config: applied or rejected.', 'result'),
    repairs: counter('repairs_total', 'Runs of the repair command.'),
    incidents: counter('incidents_total', 'Incidents, by the cause with which they opened.', 'cause'),
    alerts: counter('alert_deliveries_total', 'Attempts to deliver an alert.', 'format', 'result'),
  };
}

export type Instruments = ReturnType<typeof createInstruments>;
