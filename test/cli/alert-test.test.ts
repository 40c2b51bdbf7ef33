import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bodiesOf, freePort, startReceiver } from '../alerts/receivers.js';
import { folderWith } from '../config/files.js';
import { netdiag } from '../support/command.js';

async function alertTest(webhooks, ...flags) {
  const cwd = folderWith({ 'config.json': { alerts: { webhooks } } });
  return { cwd, ...(await netdiag(['alert-test', ...flags], { cwd })) };
}

test('sends one to each receiver and shows the answers, without the secrets in them', async () => {
  const slack = await startReceiver();
  const ntfy = await startReceiver((response) => response.end('{"topic":"mytopic"}'));
  const { code, cwd, stdout } = await alertTest([
    { url: slack.url, format: 'slack' },
    {
      url: `http://127.0.0.1:${ntfy.port}/mytopic`,
      format: 'ntfy',
      headers: { Authorization: 'Bearer tk_1' },
    },
  ]);
  expect(code).toBe(0);
  expect(stdout).toBe(
    'alerts.webhooks[0] (slack): delivered, HTTP 200: ok\n' +
      'alerts.webhooks[1] (ntfy): delivered, HTTP 200: {"topic":"<REDACTED>"}\n',
  );
  expect(bodiesOf(slack)).toMatchObject([{ text: expect.stringContaining('test alert') }]);
  expect(ntfy.requests).toMatchObject([
    { method: 'POST', url: '/mytopic', headers: { authorization: 'Bearer tk_1' } },
  ]);
  expect(readdirSync(cwd)).toEqual(['config.json']);
});

test('leaves no incident open in PagerDuty', async () => {
  const receiver = await startReceiver();
  await alertTest([{ url: receiver.url, format: 'pagerduty', routing_key: 'key' }]);
  const [trigger, resolve] = bodiesOf(receiver);
  expect(trigger).toMatchObject({ event_action: 'trigger', payload: { severity: 'info' } });
  expect(resolve).toMatchObject({ event_action: 'resolve', dedup_key: trigger.dedup_key });
});

test('exits 1 if any receiver refuses or is out of reach', async () => {
  const refusing = await startReceiver((response) => response.writeHead(403).end('invalid_token'));
  const urls = [
    refusing.url,
    `http://127.0.0.1:${await freePort()}/s3cret-path`,
    (await startReceiver()).url,
  ];
  const { code, stdout } = await alertTest(
    urls.map((url) => ({ url })),
    '--json',
  );
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject([
    { result: 'failed', status_code: 403, answer: 'invalid_token' },
    { result: 'failed', status_code: null, answer: expect.stringContaining('ECONNREFUSED') },
    { result: 'delivered' },
  ]);
  expect(stdout).not.toContain('s3cret');
});

test('shows the host that failed, but not its path', async () => {
  const port = await freePort();
  const { stdout } = await alertTest([{ url: `http://localhost:${port}/s3cret-path` }]);
  expect(stdout).toContain(`failed at localhost:${port}`);
  expect(stdout).not.toContain('s3cret');
});

test.each([
  ['OK', 0, 'delivered'],
  ['OK (not found)', 1, 'failed at 127.0.0.1'],
])('tries the heartbeat too, to which the answer is %s', async (answer, code, outcome) => {
  const monitor = await startReceiver((response) => response.end(answer));
  const cwd = folderWith({ 'config.json': { alerts: { heartbeat_url: monitor.url } } });
  expect(await netdiag(['alert-test'], { cwd })).toMatchObject({
    code,
    stdout: expect.stringContaining(`alerts.heartbeat_url (heartbeat): ${outcome}`),
  });
  expect(monitor.requests).toMatchObject([{ method: 'GET', body: '' }]);
});

test('with no receiver it shows how to add one', async () => {
  expect(await alertTest([])).toMatchObject({ code: 2, stderr: expect.stringContaining('alerts.webhooks') });
});
