import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { mutePath, readMute, removeMute, writeMute } from '../../src/alerts/mute.js';
import { bodiesOf, incidentOf, startReceiver } from './receivers.js';
import { idsAt, outage, setUp } from './sender.js';

const HOUR_MS = 3_600_000;
const mild = (id) => incidentOf(id, { status: 'degraded', cause: 'ipv6_broken' });

async function running(alerts = {}) {
  const receiver = await startReceiver();
  const settings = { webhooks: [{ url: receiver.url }], ...alerts };
  const run = { receiver, ...setUp(settings) };
  run.sender.start();
  /** A stop waits for what is on its way, so nothing more can come. */
  run.restart = async () => {
    await run.sender.stop();
    Object.assign(run, setUp(settings, { folder: run.folder }));
    run.sender.start();
  };
  run.idsAfter = async (count) => {
    await run.until('delivered', count);
    await run.sender.stop();
    return idsAt(receiver);
  };
  return run;
}

/** Gives the function that moves the wall clock. */
function wallClock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  return (ms) => vi.setSystemTime(Date.now() + ms);
}

test('each incident has its own alerts, and a rise has one more, once', async () => {
  const run = await running();
  run.sender.incident('opened', mild('a'));
  run.sender.incident('opened', mild('b'));
  await run.until('delivered', 2);
  await run.restart();
  run.sender.incident('updated', mild('b'));
  for (const cause of ['dns_failure', 'ip_blocked'])
    run.sender.incident('updated', incidentOf('a', { cause }));
  run.sender.incident('closed', incidentOf('a'));
  expect(await run.idsAfter(2)).toEqual(['a-opened', 'b-opened', 'a-worsened', 'a-closed']);
  expect(bodiesOf(run.receiver).slice(2)).toMatchObject([
    { event: 'incident_opened', reason: 'worsened', status: 'down', incident_id: 'a' },
    { event: 'incident_closed', status: 'down', still_open: [{ status: 'degraded' }] },
  ]);
});

test('an incident that outlasts hundreds of others is opened once, and closed', async () => {
  const run = await running({ rate_limit_per_min: 60_000 });
  run.sender.incident('opened', mild('long'));
  for (let batch = 0; batch < 4; batch++) {
    for (let n = 0; n < 50; n++) outage(run.sender, `${batch}.${n}`);
    await run.until('delivered', 1 + 100 * (batch + 1));
  }
  await run.restart();
  run.sender.incident('updated', mild('long'));
  run.sender.incident('closed', mild('long'));
  expect((await run.idsAfter(1)).filter((id) => id.startsWith('long'))).toEqual([
    'long-opened',
    'long-closed',
  ]);
});

test.each([
  ['keeps its place behind a few lesser alerts', 2, 5, 2],
  ['goes before those that would use up the minute', 2, 2, 0],
  ['goes before a long line of them', 20, 1000, 0],
])('an outage %s', async (_name, lesser, rate_limit_per_min, place) => {
  const receiver = await startReceiver();
  const { sender, until } = setUp({ webhooks: [{ url: receiver.url }], rate_limit_per_min });
  for (let n = 0; n < lesser; n++) sender.incident('opened', mild(`${n}`));
  sender.incident('opened', incidentOf('outage'));
  sender.start();
  await until('delivered', place + 1);
  expect(idsAt(receiver)[place]).toBe('outage-opened');
});

test('an incident that a full queue dropped is announced once there is room', async () => {
  const receiver = await startReceiver();
  const { sender, until, results } = setUp({ webhooks: [{ url: receiver.url }], max_queued: 4 });
  for (const id of ['a', 'b']) outage(sender, id);
  sender.incident('opened', mild('c'));
  sender.tick();
  expect(results('dropped')).toHaveLength(1);
  sender.start();
  await until('delivered', 4);
  sender.tick();
  await until('delivered', 5);
  expect(idsAt(receiver).at(-1)).toBe('c-opened');
});

test('a version 1 queue is sent, and what it had announced is closed and not announced again', async () => {
  const receiver = await startReceiver();
  const { sender, until, queuePath } = setUp({ webhooks: [{ url: receiver.url }] });
  const { steps: _, ...fields } = incidentOf('b');
  const head = {
    schema_version: 1,
    id: 'b-closed',
    event: 'incident_closed',
    host: 'pi',
    title: 'DNS failure',
  };
  const pending = [{ ...head, timestamp_utc: fields.ended_at_utc, ...fields }];
  const entry = { fingerprint: '0', format: 'generic', pending, known: ['b-opened', 'b-closed', 'c-opened'] };
  mkdirSync(dirname(queuePath));
  writeFileSync(queuePath, JSON.stringify({ version: 1, receivers: [entry] }));
  sender.start();
  sender.incident('closed', incidentOf('b'));
  sender.incident('updated', incidentOf('c', { resumed: true }));
  sender.incident('closed', incidentOf('c'));
  await until('delivered', 2);
  await sender.stop();
  expect(bodiesOf(receiver)).toMatchObject([{ id: 'b-closed', fix: fields.fix }, { id: 'c-closed' }]);
});

describe('a reminder', () => {
  test('repeats an outage, counted across a restart, and no lesser fault', async () => {
    const pass = wallClock();
    const run = await running({ remind_after_sec: 3600 });
    const announce = () => [incidentOf('a'), mild('b')].map((open) => run.sender.incident('updated', open));
    announce();
    await run.until('delivered', 2);
    pass(HOUR_MS - 1);
    run.sender.tick();
    await run.restart();
    expect(run.receiver.requests).toHaveLength(2);
    announce();
    for (const count of [1, 2]) {
      pass(count === 1 ? 1 : HOUR_MS);
      run.sender.tick();
      await run.until('delivered', count);
      run.sender.tick();
    }
    expect(await run.idsAfter(2)).toEqual(['a-opened', 'b-opened', 'a-reminder-1', 'a-reminder-2']);
  });

  test.each([
    ['by default', {}, () => true],
    ['for a fault that is not known to stand', { remind_after_sec: 1 }, () => false],
  ])('is not sent %s', async (_name, alerts, isStanding) => {
    const pass = wallClock();
    const run = await running(alerts);
    run.sender.incident('opened', incidentOf('a'));
    await run.until('delivered');
    pass(HOUR_MS);
    run.sender.tick(isStanding);
    expect(await run.idsAfter(1)).toEqual(['a-opened']);
  });

  test('is not put off by a clock that was set back', async () => {
    const pass = wallClock();
    const run = await running({ remind_after_sec: 3600 });
    run.sender.incident('opened', incidentOf('a'));
    await run.until('delivered');
    for (const ms of [-1000 * HOUR_MS, HOUR_MS]) {
      pass(ms);
      run.sender.tick();
    }
    expect(await run.idsAfter(2)).toEqual(['a-opened', 'a-reminder-1']);
  });
});

describe('a mute', () => {
  test('holds everything; then what is open is alerted, and what was announced is closed', async () => {
    const pass = wallClock();
    const run = await running();
    run.sender.incident('opened', incidentOf('before'));
    run.sender.incident('opened', mild('rises'));
    await run.until('delivered', 2);
    writeMute(run.logPath, HOUR_MS);
    run.sender.incident('closed', incidentOf('before'));
    outage(run.sender, 'within');
    await run.restart();
    run.sender.incident('updated', incidentOf('rises'));
    run.sender.incident('opened', incidentOf('lasts'));
    run.sender.tick();
    await run.restart();
    expect(run.receiver.requests).toHaveLength(2);
    for (const id of ['rises', 'lasts']) run.sender.incident('updated', incidentOf(id));
    pass(HOUR_MS);
    run.sender.tick();
    expect((await run.idsAfter(3)).slice(2)).toEqual(['before-closed', 'rises-worsened', 'lasts-opened']);
  });

  test('does not leave PagerDuty paging for what is over', async () => {
    const receiver = await startReceiver();
    const { sender, until, logPath } = setUp({
      webhooks: [{ url: receiver.url, format: 'pagerduty', routing_key: 'k' }],
    });
    sender.start();
    sender.incident('opened', incidentOf('a'));
    await until('delivered');
    writeMute(logPath, HOUR_MS);
    sender.incident('closed', incidentOf('a'));
    await until('delivered', 2);
    expect(bodiesOf(receiver).map((event) => event.event_action)).toEqual(['trigger', 'resolve']);
  });

  test('is none if its file is damaged, of a later version, or from a clock far ahead', () => {
    const { logPath } = setUp({});
    const mute = writeMute(logPath, HOUR_MS);
    expect(readMute(logPath)).toEqual(mute);
    expect(readMute(logPath, Date.now() - 24 * HOUR_MS)).toBeNull();
    for (const text of ['{"vers', JSON.stringify({ ...mute, version: 2 })]) {
      writeFileSync(mutePath(logPath), text);
      expect(readMute(logPath)).toBeNull();
    }
    removeMute(logPath);
  });
});
