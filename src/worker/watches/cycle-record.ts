import type { Incident } from '../../diagnosis/verdict.js';
import type { CycleDetails, DeliveryResult } from '../../log/details.js';
import { type Reply, replyError } from '../../telegram/reply.js';
import type { RunContext } from '../context.js';

/** Writes a cycle's records and tells the listeners. `incidents` are those still open, worst first. */
export function recordCycle(
  run: RunContext,
  { id, reply, failedAttempts }: { id: string; reply: Reply; failedAttempts: number },
  delivery: DeliveryResult | null,
  incidents: Incident[],
): void {
  const { config, journal, clock, announce } = run;
  const { exchange, outcome } = reply;
  const latencyMs = outcome === 'ok' ? exchange.roundTripMs : null;
  const thresholdMs = config.diagnostics.latency_anomaly_threshold_ms;
  const measured = {
    round_trip_latency_ms: latencyMs,
    retries: outcome === 'failed' ? failedAttempts - 1 : failedAttempts,
  };
  if (latencyMs !== null && latencyMs > thresholdMs) {
    const ping = { retries: measured.retries, status_code: exchange.status, error: null };
    journal.write('latency_anomaly', 'WARNING', {
      ...measured,
      timings_ms: exchange.timings,
      details: { threshold_ms: thresholdMs, cycle_id: id, ping_details: ping },
    });
  }
  const [incident] = incidents;
  const details: CycleDetails = {
    cycle_id: id,
    ping_success: outcome === 'ok',
    delivery_result: delivery,
    outcome,
    failed_attempts: failedAttempts,
    error: replyError(reply),
    incident_id: incident?.incident_id ?? null,
    cause: incident?.cause ?? null,
    open_incidents: incidents.map(({ incident_id, cause, status, account }) => ({
      incident_id,
      cause: cause ?? 'unknown',
      status: status === 'down' ? 'down' : 'degraded',
      ...(account ? { account } : {}),
    })),
    monitored_ms: clock.now(),
  };
  const level = outcome === 'ok' && !delivery?.error ? 'INFO' : 'WARNING';
  const record = journal.write('active_cycle_result', level, {
    ...measured,
    ...(outcome === 'ok' ? { timings_ms: exchange.timings } : {}),
    details,
  });
  announce('cycle', {
    ...(record.details as CycleDetails),
    latency_ms: latencyMs,
    address: exchange.destination.ip,
  });
}
