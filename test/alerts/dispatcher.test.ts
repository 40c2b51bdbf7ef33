import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { alertFor } from '../../src/alerts/alert.js';
import { Courier } from '../../src/alerts/courier.js';
import { AlertDispatcher } from '../../src/alerts/dispatcher.js';
import { AlertQueue } from '../../src/alerts/queue.js';
import { resolveConfig } from '../../src/config/load.js';
import { createNetwork } from '../../src/probes/network.js';
import { eventually, scratchFolder } from '../support/command.js';
import { bodiesOf, freePort, incidentOf, startProxy, startReceiver, status } from './receivers.js';

function setUp(alerts, { folder = scratchFolder(), network = {}, addresses = undefined } = {}) {
  const input = { network, alerts: { max_backoff_sec: 0.05, rate_limit_per_min: 1000, ...alerts } };
  const config = resolveConfig(input, { env: {} }, join(folder, 'config.json'));
  const shared = createNetwork(config);
  // No name is ever looked up for real.
  shared.names.lookup = async (name) => {
    const found = name === '127.0.0.1' ? [name] : addresses;
    const failure = found ? null : { code: 'dns_not_found', message: `no such name: ${name}` };
    return { addresses: found ?? [], duration_ms: null, failure };
  };
  const reports = [];
  const sender = new AlertDispatcher(config, shared, (level, details) => reports.push({ level, ...details }));
  onTestFinished(() => sender.stop());
  const results = (result) => reports.filter((report) => report.result === result);
  const until = (result, count = 1) => eventually(() => results(result).length >= count);
  return { sender, reports, results, until, folder, queuePath: join(folder, 'logs/netdiag-alerts.json') };
}

function outage(sender, id, changes = {}) {
  sender.incident('opened', incidentOf(id, changes));
  sender.incident('closed', incidentOf(id, changes));
}

const idsAt = (receiver) => bodiesOf(receiver).map(({ id }) => id);

test('sends one alert when an incident opens and one when it closes', async () => {
  const receiver = await startReceiver();
  const { sender, until } = setUp({ webhooks: [{ url: receiver.url }] });
  sender.start();
  for (const event of ['opened', 'updated', 'closed', 'closed']) sender.incident(event, incidentOf('a'));
  await until('delivered', 2);
  await sender.stop();
  expect(bodiesOf(receiver)).toMatchObject([
    { id: 'a-opened', event: 'incident_opened', cause: 'dns_failure', duration_ms: null },
    { id: 'a-closed', event: 'incident_closed', duration_ms: 125_000, fix: incidentOf('a').fix },
  ]);
});

test('below the floor nothing is sent, until an update crosses it', async () => {
  const receiver = await startReceiver();
  const { sender, until } = setUp({ webhooks: [{ url: receiver.url }], min_status: 'down' });
  sender.start();
  outage(sender, 'mild', { status: 'degraded' });
  sender.incident('opened', incidentOf('worse', { status: 'degraded' }));
  sender.incident('updated', incidentOf('worse'));
  sender.incident('closed', incidentOf('worse', { status: 'degraded' }));
  await until('delivered', 2);
  expect(idsAt(receiver)).toEqual(['worse-opened', 'worse-closed']);
});

describe('across a restart', () => {
  test('the queue is on disk at once, private and without secrets, and goes out in order', async () => {
    const receiver = await startReceiver();
    const alerts = { webhooks: [{ url: receiver.url, headers: { Authorization: 'Bearer hunter22' } }] };
    const first = setUp(alerts);
    outage(first.sender, 'a');
    first.sender.incident('opened', incidentOf('b'));
    expect(statSync(first.queuePath).mode & 0o777).toBe(0o600);
    expect(readFileSync(first.queuePath, 'utf8')).not.toMatch(/s3cret|hunter22|127\.0/);

    const second = setUp(alerts, { folder: first.folder });
    second.sender.start();
    second.sender.incident('closed', incidentOf('a'));
    second.sender.incident('updated', incidentOf('b', { resumed: true }));
    await second.until('delivered', 3);
    await second.sender.stop();

    const third = setUp(alerts, { folder: first.folder });
    third.sender.start();
    third.sender.incident('updated', incidentOf('b', { resumed: true }));
    third.sender.incident('closed', incidentOf('b'));
    await third.until('delivered');
    expect(idsAt(receiver)).toEqual(['a-opened', 'a-closed', 'b-opened', 'b-closed']);
  });

  test('a corrected URL inherits the queue, a new receiver gets no stray closing, a removed one is reported', async () => {
    const [kept, corrected, added] = [await startReceiver(), await startReceiver(), await startReceiver()];
    const wrong = 'http://127.0.0.1:1/wrong';
    const first = setUp({ webhooks: [{ url: kept.url }, { url: wrong }, { url: wrong, format: 'ntfy' }] });
    first.sender.incident('opened', incidentOf('a'));
    const webhooks = [{ url: added.url, format: 'slack' }, { url: corrected.url }, { url: kept.url }];
    const second = setUp({ webhooks }, { folder: first.folder });
    second.sender.start();
    second.sender.incident('closed', incidentOf('a'));
    await second.until('delivered', 4);
    expect([kept, corrected, added].map(idsAt)).toEqual([
      ['a-opened', 'a-closed'],
      ['a-opened', 'a-closed'],
      [],
    ]);
    expect(second.results('dropped')).toMatchObject([{ format: 'ntfy', alert_id: 'a-opened' }]);
  });

  test.each(['{"version":1,"rece', '{"version":2,"receivers":[]}'])(
    'the queue %s is set aside',
    async (text) => {
      const receiver = await startReceiver();
      const { sender, until, results, folder, queuePath } = setUp({ webhooks: [{ url: receiver.url }] });
      mkdirSync(join(folder, 'logs'));
      writeFileSync(queuePath, text);
      sender.start();
      outage(sender, 'a');
      await until('delivered', 2);
      expect(results('queue_error')).toHaveLength(1);
      expect(readFileSync(`${queuePath}.unreadable`, 'utf8')).toBe(text);
    },
  );
});

test('carries on in memory while the disk fails, says so once, and saves when it can', async () => {
  const { sender, results, folder, queuePath } = setUp({ webhooks: [{ url: 'http://127.0.0.1:1/' }] });
  writeFileSync(join(folder, 'logs'), 'a file where the folder should be');
  outage(sender, 'a');
  expect(results('queue_error')).toHaveLength(1);
  rmSync(join(folder, 'logs'));
  await sender.stop();
  expect(readFileSync(queuePath, 'utf8')).toContain('a-closed');
});

describe('a receiver that fails', () => {
  test('holds up no other, nor the stop, and its alerts stay queued', async () => {
    const [silent, good] = [await startReceiver(() => {}), await startReceiver()];
    const { sender, until, queuePath } = setUp({ webhooks: [{ url: silent.url }, { url: good.url }] });
    sender.start();
    outage(sender, 'a');
    await until('delivered', 2);
    await sender.stop();
    const { receivers } = JSON.parse(readFileSync(queuePath, 'utf8'));
    expect(receivers.map(({ pending }) => pending.length)).toEqual([2, 0]);
  });

  test.each([500, 401, 404, 429])('with %i is tried again, in order', async (code) => {
    const receiver = await startReceiver(status(code));
    const { sender, until } = setUp({ webhooks: [{ url: receiver.url }] });
    sender.start();
    outage(sender, 'a');
    await until('failed', 2);
    receiver.answer = status(204);
    await until('delivered', 2);
    expect(idsAt(receiver).join()).toMatch(/^(a-opened,){3,}a-closed$/);
  });

  test('with 400 loses that one alert, and the log says why without the secret', async () => {
    const receiver = await startReceiver((response, { url, body }) =>
      response.writeHead(body.includes('a-opened') ? 400 : 200).end(`bad \x1b[2J${url}`),
    );
    const { sender, until, reports } = setUp({ webhooks: [{ url: receiver.url }] });
    sender.start();
    outage(sender, 'a');
    await until('delivered');
    expect(reports[0]).toMatchObject({
      level: 'WARNING',
      result: 'rejected',
      error: 'bad \ufffd[2J<REDACTED>',
    });
  });

  test('to resolve is not named in the log', async () => {
    const { sender, until, reports } = setUp({ webhooks: [{ url: 'https://s3cret.hooks.test' }] });
    sender.start();
    outage(sender, 'a');
    await until('failed');
    expect(reports[0]).toMatchObject({
      receiver: 'alerts.webhooks[0]',
      error: 'dns: no such name: <REDACTED>',
    });
  });

  test('with a redirect is not followed', async () => {
    const elsewhere = await startReceiver();
    const receiver = await startReceiver(status(307, { Location: elsewhere.url }));
    const { sender, until } = setUp({ webhooks: [{ url: receiver.url }] });
    sender.start();
    outage(sender, 'a');
    await until('failed', 2);
    expect(elsewhere.requests).toEqual([]);
  });

  test('after its 200 has the alert all the same', async () => {
    const receiver = await startReceiver((response) => response.write('x'.repeat(200_000)));
    const { sender, until } = setUp({ webhooks: [{ url: receiver.url }] });
    sender.start();
    outage(sender, 'a');
    await until('delivered', 2);
    expect(idsAt(receiver)).toEqual(['a-opened', 'a-closed']);
  });
});

describe('with a proxy', () => {
  async function deliver(proxy_url, addresses, host = 'hooks.test') {
    const receiver = await startReceiver();
    const webhooks = [{ url: receiver.url.replace('127.0.0.1', host) }];
    const { sender, until, reports } = setUp({ webhooks }, { network: { proxy_url }, addresses });
    sender.start();
    outage(sender, 'a');
    await until('delivered', 2);
    return reports.map(({ result, via_proxy }) => `${result} ${via_proxy ? 'by proxy' : 'directly'}`);
  }

  test('that is broken, alerts go directly', async () => {
    const broken = `http://127.0.0.1:${await freePort()}`;
    expect(await deliver(broken, ['127.0.0.1'])).toEqual(['delivered directly', 'delivered directly']);
  });

  test('that is the only way out, they go through it', async () => {
    expect(await deliver((await startProxy()).url, undefined)).toEqual([
      'delivered by proxy',
      'delivered by proxy',
    ]);
  });

  test("a receiver on this host is not looked for on the proxy's", async () => {
    const proxy = await startProxy();
    await deliver(proxy.url, undefined, '127.0.0.1');
    expect(proxy.targets).toEqual([]);
  });
});

describe('the schedule', () => {
  /** The seconds at which `count` alerts are attempted, on a simulated clock. */
  async function schedule(count, limits, answerAt, meanwhile = async (_courier) => {}) {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const start = performance.now();
    const times = [];
    const send = async () => {
      times.push((performance.now() - start) / 1000);
      return { status_code: 0, retryAfterMs: 0, result: 'delivered', ...answerAt(times.length) };
    };
    const pending = Array.from({ length: count }, (_, n) => alertFor('opened', incidentOf(`${n}`)));
    const { alerts } = resolveConfig({ alerts: limits }, { env: {} });
    const queue = new AlertQueue({ pending, known: [] }, 100);
    const courier = new Courier(queue, { send }, alerts, new AbortController().signal, () => {});
    courier.wake();
    await meanwhile(courier);
    await vi.runAllTimersAsync();
    return times;
  }
  const failing =
    (attempts, extra = {}) =>
    (attempt) =>
      attempt <= attempts ? { result: 'failed', ...extra } : {};
  const networkReturnsAt = (seconds) => async (courier) => {
    await vi.advanceTimersByTimeAsync(seconds * 1000);
    courier.endBackoff();
  };

  test('what the rate limit holds back is sent later', async () => {
    expect(await schedule(5, { rate_limit_per_min: 2 }, failing(0))).toEqual([0, 0, 60, 60, 120]);
  });
  test('a rate below 1 stretches the minute', async () => {
    expect(await schedule(2, { rate_limit_per_min: 0.1 }, failing(0))).toEqual([0, 600]);
  });
  test('the backoff doubles up to its cap, and failures use up no rate', async () => {
    expect(await schedule(2, { max_backoff_sec: 5 }, failing(5))).toEqual([0, 1, 3, 7, 12, 17, 17]);
  });
  test("the network's return cuts the backoff short", async () => {
    expect(await schedule(1, {}, failing(4), networkReturnsAt(8))).toEqual([0, 1, 3, 7, 8]);
  });
  test('but not a Retry-After', async () => {
    expect(await schedule(1, {}, failing(1, { retryAfterMs: 30_000 }), networkReturnsAt(8))).toEqual([0, 30]);
  });
});

test('a full queue keeps its bound and the newest incident, and leaves no incident half told', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 4, max: 9 }),
      fc.array(fc.nat(5), { maxLength: 60, size: 'max' }),
      (max, steps) => {
        const queue = new AlertQueue({ pending: [], known: [] }, max);
        const delivered = [];
        const deliver = () => delivered.push(...queue.state.pending.splice(0, 1));
        let edges = 0;
        const addNext = () =>
          queue.add(alertFor(edges % 2 ? 'closed' : 'opened', incidentOf(`${edges++ >> 1}`)));
        for (const step of steps) {
          if (step === 0) deliver();
          else
            expect(addNext()).not.toContainEqual(
              expect.objectContaining({ incident_id: `${(edges - 1) >> 1}` }),
            );
          expect(queue.state.pending.length).toBeLessThanOrEqual(max);
        }
        if (edges % 2) addNext();
        while (queue.next) deliver();
        expect(delivered.map(({ id }) => `${id},`).join('')).toMatch(/^((\d+)-opened,\2-closed,)*$/);
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});
