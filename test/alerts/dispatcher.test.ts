import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testAlert } from '../../src/alerts/alert.js';
import { Receiver } from '../../src/alerts/receiver.js';
import { resolveConfig } from '../../src/config/load.js';
import { parseProxyUrl } from '../../src/config/proxy.js';
import { createNetwork } from '../../src/probes/network.js';
import { eventually } from '../support/command.js';
import { bodiesOf, freePort, incidentOf, startProxy, startReceiver, status } from './receivers.js';
import { idsAt, outage, setUp } from './sender.js';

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

  test.each(['{"version":1,"rece', '{"version":3,"receivers":[]}'])(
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

  test.each([
    ['7', 7000],
    ['0.25', 250],
    ['86400', 3_600_000],
    ['soon', 0],
  ])('with Retry-After: %s is left alone for %i ms', async (header, retryAfterMs) => {
    const { url } = await startReceiver(status(429, { 'Retry-After': header }));
    const config = resolveConfig({ alerts: { webhooks: [{ url }] } }, { env: {} });
    const receiver = new Receiver(config.alerts.webhooks[0], config, { network: createNetwork(config) });
    expect(await receiver.send(testAlert())).toMatchObject({ result: 'failed', retryAfterMs });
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
  async function deliver(proxy_url, addresses, host = 'hooks.test', botProxy = undefined) {
    const receiver = await startReceiver();
    const webhooks = [{ url: receiver.url.replace('127.0.0.1', host) }];
    const { sender, until, reports } = setUp({ webhooks }, { network: { proxy_url }, addresses, botProxy });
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

  test('that only the bot has, they go through it when nothing else works', async () => {
    const proxy = parseProxyUrl((await startProxy()).url);
    expect(await deliver('', undefined, undefined, () => proxy)).toEqual([
      'delivered by proxy',
      'delivered by proxy',
    ]);
    expect(await deliver('', ['127.0.0.1'], undefined, () => proxy)).toEqual([
      'delivered directly',
      'delivered directly',
    ]);
  });

  test("a receiver on this host is not looked for on the proxy's", async () => {
    const proxy = await startProxy();
    await deliver(proxy.url, undefined, '127.0.0.1');
    expect(proxy.targets).toEqual([]);
  });
});

describe('a reloaded config', () => {
  test('neither cuts off nor repeats the alert that is on its way', async () => {
    const held = [];
    const [slow, added] = [await startReceiver((response) => held.push(response)), await startReceiver()];
    const { sender, reload, until } = setUp({ webhooks: [{ url: slow.url }] });
    sender.start();
    sender.incident('opened', incidentOf('a'));
    await eventually(() => held.length > 0);
    reload({ webhooks: [{ url: added.url }, { url: slow.url }] });
    sender.incident('updated', incidentOf('a', { resumed: true }));
    slow.answer = status(200);
    held[0].end();
    sender.incident('closed', incidentOf('a'));
    await until('delivered', 4);
    await sender.stop();
    for (const receiver of [slow, added]) expect(idsAt(receiver)).toEqual(['a-opened', 'a-closed']);
  });

  test('gives the waiting alerts to a corrected URL, and keeps the rate limit', async () => {
    const receiver = await startReceiver();
    const { sender, reload, until, queuePath } = setUp({ webhooks: [{ url: 'http://127.0.0.1:1/wrong' }] });
    sender.start();
    outage(sender, 'a');
    await until('failed');
    const corrected = { webhooks: [{ url: receiver.url }], rate_limit_per_min: 1 };
    reload(corrected);
    await until('delivered');
    reload(corrected);
    await sender.stop();
    expect(idsAt(receiver)).toEqual(['a-opened']);
    expect(readFileSync(queuePath, 'utf8')).toContain('a-closed');
  });
});
