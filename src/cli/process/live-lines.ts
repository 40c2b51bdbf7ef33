import { printable } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import type { Incident } from '../../diagnosis/verdict.js';
import type { Worker } from '../../worker/create-worker.js';
import type { Cycle } from '../../worker/events.js';
import { type Paint, STATUS_STYLES } from '../terminal.js';

function describeDelivery({ delivery_result: delivery }: Cycle): string | null {
  if (!delivery) return null;
  if (delivery.error) return `message failed: ${delivery.error}`;
  return delivery.awaiting_ack ? 'waiting for your answer' : 'message delivered';
}

function cycleLine(cycle: Cycle, paint: Paint): string {
  const state = {
    ok: paint('green', 'ok     '),
    refused: paint('yellow', 'refused'),
    failed: paint('red', 'failed '),
  }[cycle.outcome];
  const facts = [
    cycle.error ?? formatDuration(cycle.latency_ms ?? 0).padStart(7),
    cycle.outcome === 'ok' && cycle.address,
    cycle.outcome === 'ok' && cycle.failed_attempts > 0 && `after ${cycle.failed_attempts} failed`,
    describeDelivery(cycle),
    cycle.cause && `[${cycle.cause}]`,
  ];
  return `${state} ${printable(facts.filter(Boolean).join('  '))}`;
}

function incidentLines(verb: string, { cause, status, summary, fix }: Incident, paint: Paint): string {
  const head = paint(STATUS_STYLES[status], `incident ${verb}: ${cause} (${status})`);
  return [head, summary, ...fix.slice(0, 1).map((step) => `Fix: ${step}`)]
    .map((line, index) => (index ? `         ${printable(line)}` : line))
    .join('\n');
}

/** One readable line a cycle, and a few for each incident. */
export function showLiveLines(worker: Worker, stream: NodeJS.WriteStream, paint: Paint): void {
  const show = (text: string) =>
    stream.write(`${paint('dim', new Date().toTimeString().slice(0, 8))} ${text}\n`);
  worker
    .on('cycle', (cycle) => show(cycleLine(cycle, paint)))
    .on('incident_opened', (incident) => show(incidentLines('opened', incident, paint)))
    .on('incident_updated', (incident) =>
      show(incidentLines(incident.resumed ? 'still open' : 'updated', incident, paint)),
    )
    .on('incident_closed', ({ cause, duration_ms }) =>
      show(paint('green', `incident closed: ${cause}, after ${formatDuration(duration_ms)}`)),
    );
}
