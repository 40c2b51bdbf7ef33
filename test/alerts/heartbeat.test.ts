import { expect, onTestFinished, test, vi } from 'vitest';
import { Heartbeat } from '../../src/alerts/heartbeat.js';
import { resolveConfig } from '../../src/config/load.js';
import { createNetwork } from '../../src/probes/network.js';
import { Notifier } from '../../src/worker/notifier.js';
import { eventually } from '../support/command.js';
import { incidentOf, startReceiver, status } from './receivers.js';

const configWith = (heartbeat_url) => resolveConfig({ alerts: { heartbeat_url } }, { env: {} });

test('beats at most once a minute, with its query and login, and logs only what changes', async () => {
  const monitor = await startReceiver();
  const config = configWith(`${monitor.url.replace('//', '//me:pw@')}?status=up`);
  const changes = [];
  let seconds = 0;
  const heartbeat = new Heartbeat(
    (level, { error }) => changes.push([seconds, level, error]),
    () => seconds * 1000,
  );
  for (; seconds <= 240; seconds += 20) {
    heartbeat.configure(config, { network: createNetwork(config) });
    monitor.answer = status(seconds >= 120 && seconds < 240 ? 404 : 200);
    await heartbeat.beat();
  }
  expect(monitor.requests).toHaveLength(5);
  expect(monitor.requests[0]).toMatchObject({
    method: 'GET',
    url: expect.stringMatching(/\?status=up$/),
    headers: { authorization: `Basic ${btoa('me:pw')}` },
  });
  expect(changes).toEqual([
    [0, 'INFO', null],
    [120, 'WARNING', 'HTTP 404'],
    [240, 'INFO', null],
  ]);
});

test('the worker beats only while it cycles and nothing is down', async () => {
  const monitor = await startReceiver();
  const config = configWith(monitor.url);
  const written = [];
  const notifier = new Notifier({ config, journal: { write: (event) => written.push(event) } });
  await notifier.open();
  const beat = vi.spyOn(Heartbeat.prototype, 'beat');
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
  onTestFinished(() => notifier.close().finally(() => vi.useRealTimers().restoreAllMocks()));
  notifier.start(() => {});
  const cycle = (outcome) => notifier.observe({ event: 'active_cycle_result', details: { outcome } });
  const beatsAfter = (change) => {
    change();
    beat.mockClear();
    vi.advanceTimersByTime(1000);
    return beat.mock.calls.length > 0;
  };
  expect([
    beatsAfter(() => {}),
    beatsAfter(() => cycle('failed')),
    beatsAfter(() => cycle('ok')),
    beatsAfter(() => notifier.incident('opened', incidentOf('a', { status: 'degraded' }))),
    beatsAfter(() => notifier.incident('updated', incidentOf('a'))),
    beatsAfter(() => notifier.incident('closed', incidentOf('a'))),
    beatsAfter(() => vi.advanceTimersByTime(3_600_000)),
  ]).toEqual([false, false, true, true, false, true, false]);
  vi.useRealTimers();
  await eventually(() => written.includes('heartbeat'));
});
