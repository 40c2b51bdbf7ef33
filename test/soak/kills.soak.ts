import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { bodiesOf, startReceiver } from '../alerts/receivers.js';
import { eventually } from '../support/command.js';
import { openStage } from '../support/stage.js';

const KILLS = Number(process.env.KILLS ?? 1000);
/** A worker mostly waits, so several hosts run side by side. */
const HOSTS = 5;
/** Long enough to start, and to see a fault end. */
const LONGEST_LIFE_MS = 5000;

const round = fc.record({
  outage: fc.constantFrom(null, null, null, 'gateway', 'resolver'),
  isChatBlocked: fc.constantFrom(false, false, true),
  receiverIsDown: fc.constantFrom(false, false, false, true),
  /** The kill falls at any moment, or just as an incident has changed and its alert is on its way. */
  lifeMs: fc.oneof(fc.integer({ min: 0, max: LONGEST_LIFE_MS }), fc.constant(null)),
});

function incidentChanges({ child }) {
  return new Promise((done) =>
    child.stderr.on('data', (text) => /incident (opened|updated|closed)/.test(text) && done()),
  );
}

function stageFaults(stage, { outage = null, isChatBlocked = false }) {
  stage.dns.behaviour = outage === 'resolver' ? 'servfail' : 'ok';
  stage.fault = ({ method }) => {
    if (outage === 'gateway') return refusal(502, 'Bad Gateway');
    const isRefused = isChatBlocked && method === 'sendMessage';
    return isRefused ? refusal(403, 'Forbidden: bot was blocked by the user') : undefined;
  };
}

async function soakOneHost(seed, kills) {
  const stage = await openStage();
  let isReceiverDown = false;
  const accepted = { requests: [] };
  const receiver = await startReceiver((response, request) => {
    if (!isReceiverDown) accepted.requests.push(request);
    response.writeHead(isReceiverDown ? 503 : 200).end();
  });
  const settings = {
    intervals_sec: { ping: 0.1 },
    diagnostics: { packet_loss_probe_count: 0 },
    alerts: { webhooks: [{ url: receiver.url }], min_status: 'degraded', rate_limit_per_min: 6000 },
  };

  for (const { lifeMs, receiverIsDown, ...faults } of fc.sample(round, {
    seed,
    numRuns: kills,
    unbiased: true,
  })) {
    isReceiverDown = receiverIsDown;
    stageFaults(stage, faults);
    const worker = stage.run(settings);
    await (lifeMs === null ? Promise.race([incidentChanges(worker), sleep(LONGEST_LIFE_MS)]) : sleep(lifeMs));
    expect(await worker.stop('SIGKILL')).toMatchObject({ signal: 'SIGKILL' });
    stage.calls.length = 0;
  }

  isReceiverDown = false;
  stageFaults(stage, {});
  const worker = stage.run(settings);
  await eventually(
    () => stage.calls.length > 0 && !existsSync(join(stage.folder, 'logs/netdiag-incident.json')),
  );
  const logged = stage.records().filter(({ event }) => /^incident_|_loop_error$/.test(event));
  expect(logged.filter(({ event }) => event.endsWith('_loop_error'))).toEqual([]);
  const idsOf = (event) =>
    new Set(bodiesOf(accepted).flatMap((alert) => (alert.event === event ? alert.incident_id : [])));
  const incidents = new Set(logged.map(({ details }) => details.incident_id));
  await eventually(() => idsOf('incident_closed').size >= incidents.size).catch(() => {});
  await worker.stop();

  expect(idsOf('incident_opened')).toEqual(incidents);
  expect(idsOf('incident_closed')).toEqual(incidents);
  const alerts = bodiesOf(accepted);
  for (const id of incidents) {
    const events = alerts.filter(({ incident_id }) => incident_id === id).map(({ event }) => event);
    expect(events.lastIndexOf('incident_opened'), id).toBeLessThan(events.indexOf('incident_closed'));
  }
  // A kill between a delivery and its note in the queue sends that alert again, under the same id.
  return { incidents: incidents.size, repeats: alerts.length - new Set(alerts.map(({ id }) => id)).size };
}

test(
  `after ${KILLS} kills under changing faults, every incident's pair of alerts has arrived`,
  async () => {
    const hosts = await Promise.all(
      Array.from({ length: HOSTS }, (_, seed) => soakOneHost(seed, Math.ceil(KILLS / HOSTS))),
    );
    const total = (key) => hosts.reduce((sum, host) => sum + host[key], 0);
    console.log(`${KILLS} kills, ${total('incidents')} incidents, ${total('repeats')} alerts sent twice`);
    expect(total('incidents')).toBeGreaterThan(0);
  },
  120_000 + KILLS * 2000,
);
