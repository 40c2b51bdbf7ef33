import { printable } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import type { ClosedIncident, Incident } from '../../diagnosis/verdict.js';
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
    cycle.cause && `[${cycle.open_incidents?.map(({ cause }) => cause).join(', ')}]`,
  ];
  return `${state} ${printable(facts.filter(Boolean).join('  '))}`;
}

const nameOf = ({ cause, account }: Incident) =>
  printable(account ? `${cause} of account ${account}` : `${cause}`);

const heading = (verb: string, incident: Incident) =>
  `incident ${verb}: ${nameOf(incident)} (${incident.status})`;

const explanation = ({ summary, fix }: Incident) =>
  [summary, ...fix.slice(0, 1).map((step) => `Fix: ${step}`)].map(printable);

function closingLine(incident: ClosedIncident): string {
  const reason = incident.unmeasured ? '; it is no longer measured' : '';
  return `incident closed: ${nameOf(incident)}, after ${formatDuration(incident.duration_ms)}${reason}`;
}

interface NewsPrinters {
  incident(verb: string, incident: Incident): void;
  goodNews(line: string): void;
}

function onNews(worker: Worker, { incident: show, goodNews }: NewsPrinters): void {
  worker
    .on('incident_opened', (incident) => show('opened', incident))
    .on('incident_updated', (incident) => show(incident.resumed ? 'still open' : 'updated', incident))
    .on('incident_closed', (incident) => goodNews(closingLine(incident)))
    .on('record', ({ event }) => event === 'config_reloaded' && goodNews('the edited config is applied'));
}

/** For a terminal: one readable line a cycle, and a few for each incident. */
export function showLiveLines(worker: Worker, stream: NodeJS.WriteStream, paint: Paint): void {
  const show = (text: string) =>
    stream.write(`${paint('dim', new Date().toTimeString().slice(0, 8))} ${text}\n`);
  worker.on('cycle', (cycle) => show(cycleLine(cycle, paint)));
  onNews(worker, {
    incident: (verb, incident) =>
      show(
        [paint(STATUS_STYLES[incident.status], heading(verb, incident)), ...explanation(incident)].join(
          '\n         ',
        ),
      ),
    goodNews: (line) => show(paint('green', line)),
  });
}

/** For a service's journal, which adds the time: one plain line for each change, and none for a cycle. */
export function showJournalLines(worker: Worker, stream: NodeJS.WriteStream): void {
  onNews(worker, {
    incident: (verb, incident) =>
      stream.write(`${heading(verb, incident)}: ${explanation(incident).join(' ')}\n`),
    goodNews: (line) => stream.write(`${line}\n`),
  });
}
