import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { refusal, tooManyRequests } from '../../src/demo/answers.js';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { SurveyPacing } from '../../src/worker/incidents/survey-pacing.js';
import { eventually, netdiag } from '../support/command.js';
import { openStage, STAGE_CHAT } from '../support/stage.js';

const outage = () => refusal(502, 'Bad Gateway');
const health = () => undefined;
const incidentEvents = (stage) => stage.records().filter(({ event }) => event.startsWith('incident_'));

test('one fault is one incident: opened, updated when the cause changes, closed', async () => {
  const stage = await openStage();
  const worker = stage.run({ intervals_sec: { delivery: 3600 } });
  await stage.cycles(1);
  stage.fault = outage;
  const { details: opened } = await stage.record('incident_opened');
  expect(diagnose(opened.observations)).toMatchObject({
    cause: 'telegram_outage',
    summary: opened.summary,
    fix: opened.fix,
  });
  await stage.cycles(3);
  const status = await netdiag(['status'], { cwd: stage.folder });
  expect(status.stdout).toMatch(/health: down, cause: telegram_outage.*time lost: telegram_outage/s);

  stage.dns.behaviour = 'servfail';
  await stage.record('incident_updated');
  stage.dns.behaviour = 'ok';
  stage.fault = health;
  const { details: closed } = await stage.record('incident_closed');
  const summary = JSON.parse((await worker.stop()).stdout);

  expect(incidentEvents(stage).map(({ details }) => [details.incident_id, details.cause])).toEqual(
    ['telegram_outage', 'dns_failure', 'dns_failure'].map((cause) => [opened.incident_id, cause]),
  );
  const { telegram_outage: first, dns_failure: second } = summary.time_lost_by_cause_ms;
  expect(first + second).toBeCloseTo(closed.duration_ms, 1);
  expect(summary).toMatchObject({ incidents: 1, current_cause: null });
  expect(stage.callsTo('sendMessage'), 'surveys send no message').toHaveLength(1);
  expect(stage.callsTo('getUpdates')).toEqual([]);
});

test('one failed request opens no incident', async () => {
  const stage = await openStage();
  stage.fault = () => (stage.calls.length === 1 ? outage() : undefined);
  const worker = stage.run({ logging: { verbosity: 'debug' } });
  expect((await stage.record('survey_result')).details.status).toBe('ok');
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({ connection_drops: 1, incidents: 0 });
});

test('a flapping link does not flood', async () => {
  const stage = await openStage();
  const worker = stage.run({ incidents: { close_after_sec: 0.6 }, intervals_sec: { ping: 0.2 } });
  for (let flap = 1; flap <= 8; flap++) {
    stage.fault = outage;
    // On a busy machine four cycles can be over before a survey is, which makes them a blip.
    if (flap === 1) await stage.record('incident_opened');
    await stage.cycles(4);
    stage.fault = health;
    await stage.cycles(6);
  }
  const summary = JSON.parse((await worker.stop()).stdout);
  expect(summary.connection_drops).toBe(8);
  expect(summary.incidents).toBeGreaterThan(0);
  expect(incidentEvents(stage).length).toBeLessThanOrEqual(6);
});

test('surveys back off for a picture that repeats, and not for a new one', () => {
  const pacing = new SurveyPacing(30, 600);
  const times = [];
  for (let now = 0; now < 2200; now++) {
    if (!pacing.isDue('timeout', now)) continue;
    pacing.started('timeout', now);
    times.push(now);
  }
  expect(times).toEqual([0, 30, 90, 210, 450, 930, 1530, 2130]);
  expect(pacing.isDue('reset', 2131)).toBe(true);
});

test('a stopped process is a suspension: no downtime and no incident', async () => {
  const stage = await openStage();
  const worker = stage.run();
  await stage.cycles(2);
  // Stopped in the middle of a request, which then times out on waking.
  const stopped = new Promise((done) => {
    stage.fault = ({ method }) => {
      if (method !== 'getMe') return undefined;
      worker.child.kill('SIGSTOP');
      stage.fault = health;
      done();
      return 'taken';
    };
  });
  await stopped;
  await sleep(11_000);
  worker.child.kill('SIGCONT');
  expect((await stage.record('host_suspended')).details.duration_ms).toBeGreaterThan(9000);
  await stage.cycles(3);
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({
    total_downtime_ms: 0,
    failed_pings: 0,
    incidents: 0,
    anomalies: 0,
  });
});

test('a fault that outlasts the grace after a wake counts from the wake, and a shorter one not at all', async () => {
  const [lasting, passing] = [await openStage(), await openStage()];
  // Every slow loop is due at the wake.
  const intervals_sec = { ping: 4, dns_reresolve: 4, mtu_test: 4, traceroute: 4 };
  const workers = [lasting, passing].map((stage) => stage.run({ intervals_sec }));
  await Promise.all([lasting.record('transfer_probe'), passing.record('transfer_probe')]);
  for (const { child } of workers) child.kill('SIGSTOP');
  for (const stage of [lasting, passing]) stage.fault = outage;
  await sleep(11_000);
  for (const { child } of workers) child.kill('SIGCONT');
  await sleep(5000);
  passing.fault = health;

  const { details: opened } = await lasting.record('incident_opened');
  const wokeAt = lasting.records('host_suspended')[0].details.monitored_ms;
  for (const edge of [opened, (await lasting.record('connectivity_drop')).details])
    expect(edge.monitored_ms).toBeCloseTo(wokeAt, -2);
  await passing.cycles(1);
  expect(JSON.parse((await workers[1].stop()).stdout)).toMatchObject({ failed_pings: 0, incidents: 0 });
  expect(passing.records('address_probe').filter(({ level }) => level !== 'INFO').length).toBeLessThanOrEqual(
    1,
  );
});

test('a request that hangs opens an incident before its own timeout', async () => {
  const stage = await openStage();
  stage.run({ timeouts_ms: { request: 120_000 } });
  await stage.cycles(2);
  stage.fault = () => 'taken';
  expect((await stage.record('incident_opened')).details.status).toBe('down');
  expect(stage.records('connectivity_drop')).toEqual([]);
});

test('one 429 from a restarting server opens no incident', async () => {
  const stage = await openStage();
  stage.fault = ({ token }) => {
    if (!token) return undefined;
    stage.fault = health;
    return tooManyRequests(5);
  };
  const worker = stage.run({ logging: { verbosity: 'debug' } });
  await stage.record('survey_result', ({ details }) => details.status === 'ok');
  await stage.record('telegram_request', ({ details }) => details.telegram_ok);
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({ failed_pings: 1, incidents: 0 });
});

test('a restart announces no recovery before the fault is measured again', async () => {
  const stage = await openStage();
  stage.fault = ({ method }) =>
    method === 'sendMessage' ? refusal(403, 'Forbidden: bot was blocked by the user') : undefined;
  const first = stage.run();
  const { details: opened } = await stage.record('incident_opened');
  await first.stop('SIGKILL');
  // The message neither arrives nor is refused.
  stage.fault = ({ method, request }) => {
    if (method !== 'sendMessage') return undefined;
    request.socket.destroy();
    return 'taken';
  };
  stage.run({ logging: { verbosity: 'debug' } });
  await stage.record('survey_result');
  const { details: cycle } = await stage.cycles(4);
  expect(cycle.open_incidents).toContainEqual({
    incident_id: opened.incident_id,
    cause: 'chat_unreachable',
    status: opened.status,
  });
  stage.fault = health;
  await stage.record('incident_closed', ({ details }) => details.incident_id === opened.incident_id);
});

test('a bot that stops polling is found in good times, and its return closes the incident', async () => {
  const stage = await openStage();
  stage.run({ bot: { mode: 'polling', grace_sec: 1 } });
  stage.bot.userWrites(STAGE_CHAT, 'hello?');
  expect((await stage.record('incident_opened')).details.cause).toBe('bot_not_polling');
  stage.bot.queue.clear();
  await stage.record('incident_closed');
});

test('a refused message is an incident, a warning and a count', async () => {
  const stage = await openStage();
  stage.fault = ({ method }) =>
    method === 'sendMessage' ? refusal(403, 'Forbidden: bot was blocked by the user') : undefined;
  const worker = stage.run({ intervals_sec: { delivery: 3600 } });
  expect((await stage.record('incident_opened')).details.cause).toBe('chat_unreachable');
  expect(await stage.record('active_cycle_result')).toMatchObject({
    level: 'WARNING',
    details: { delivery_result: { sent: false, error: expect.stringContaining('blocked') } },
  });
  stage.fault = health;
  await stage.record('incident_closed');
  const summary = JSON.parse((await worker.stop()).stdout);
  expect(summary.failed_deliveries).toBeGreaterThan(0);
  expect(summary.connection_drops).toBe(0);
});

test('telegram_on_recovery sends one message after an outage', async () => {
  const stage = await openStage();
  stage.fault = outage;
  stage.run({
    alerts: { telegram_on_recovery: true },
    delivery_verification: { allow_probe_messages: false },
  });
  await stage.record('incident_opened');
  stage.fault = health;
  await eventually(() => stage.bot.messages.size > 0);
  await stage.cycles(3);
  expect(stage.callsTo('sendMessage').map(({ params }) => params.text)).toEqual([
    expect.stringContaining('server errors'),
  ]);
});
