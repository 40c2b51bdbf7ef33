import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { nodePolicy } from '../../src/bot/dial-policy.js';
import { isRouteVariable } from '../../src/config/route-variables.js';
import { readLogLines } from '../support/command.js';
import { httpProxy } from '../support/servers.js';
import { openStage } from '../support/stage.js';

const PASSWORD = 'only-the-bot-knows-1';
const MODEL_KEY = 'sk-none-of-our-business';
/** Nothing listens on the discard port. */
const DEAD_PROXY = `http://bot:${PASSWORD}@127.0.0.1:9`;

/** A process with these variables, and a connection to `port` if one is given. */
async function startBot(stage, env, port = undefined) {
  const script = `setInterval(() => {}, 1e6);
    ${port ? `require('net').connect(${port}, '127.0.0.1', () => console.log('up'))` : "console.log('up')"}`;
  const child = spawn(process.execPath, ['-e', script], { cwd: stage.folder, env: { MODEL_KEY, ...env } });
  onTestFinished(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  writeFileSync(join(stage.folder, 'bot.pid'), String(child.pid));
  return child;
}

const watching = (stage, bot = {}) => ({ bot: { pid_file: join(stage.folder, 'bot.pid'), ...bot } });
const trusting = (stage) => ({ NODE_EXTRA_CA_CERTS: stage.config.network.ca_file });

async function openProxy() {
  const proxy = await httpProxy(`bot:${PASSWORD}`);
  return { ...proxy, url: `http://bot:${PASSWORD}@127.0.0.1:${proxy.port}` };
}

test("a proxy in the bot's .env counts once the bot is connected to it, whatever the variable's name", async () => {
  const [stage, proxy] = await Promise.all([openStage(), openProxy()]);
  writeFileSync(join(stage.folder, '.env'), `TELEGRAM_PROXY=${proxy.url}\nOTHER_KEY=${MODEL_KEY}\n`);
  await startBot(stage, trusting(stage), proxy.port);
  const { verdict, stdout } = await stage.check(watching(stage), { env: { HTTPS_PROXY: DEAD_PROXY } });
  expect(verdict.status, stdout).toBe('ok');
  expect(verdict.evidence.join()).toMatch(/the bot's own .*TELEGRAM_PROXY in \S+\.env/);
  expect(stdout).not.toMatch(new RegExp(`${PASSWORD}|${MODEL_KEY}`));
});

test("a key of ours sets the main route, and the bot's own dead proxy is found beside it", async () => {
  const stage = await openStage();
  await startBot(stage, { HTTPS_PROXY: DEAD_PROXY, SSL_CERT_FILE: stage.config.network.ca_file });
  const { verdict } = await stage.check({
    ...watching(stage, { runtime: 'other' }),
    network: { proxy_url: 'none' },
  });
  expect(verdict).toMatchObject({ cause: 'proxy_failure', status: 'down', observations: { proxy: null } });
  expect(verdict.evidence.join()).toMatch(/netdiag's config, direct; beside it the bot's own/);
});

test('a dead proxy in our own config does not make a working bot down', async () => {
  const stage = await openStage();
  await startBot(stage, trusting(stage), stage.api.port);
  const { verdict } = await stage.check({ ...watching(stage), network: { proxy_url: DEAD_PROXY } });
  expect(verdict).toMatchObject({ cause: 'proxy_failure', status: 'degraded' });
  expect(verdict.evidence.join()).toContain("The bot's own route works");
});

test('a root that the bot sets in its code is no fault', async () => {
  const stage = await openStage();
  const connected = await startBot(stage, {}, stage.api.port);
  expect((await stage.check(watching(stage))).verdict.status).toBe('ok');

  const untrusted = await stage.check({ ...watching(stage), network: { ca_file: '', control_urls: [] } });
  expect(untrusted.verdict).toMatchObject({ cause: 'tls_intercepted', status: 'degraded' });

  connected.kill('SIGKILL');
  await startBot(stage, {});
  stage.bot.webhook = { url: 'https://bot.example/hook' };
  const { verdict } = await stage.check(watching(stage, { mode: 'webhook' }));
  expect(verdict.status, verdict.summary).toBe('ok');
  expect(verdict.notes.join()).toContain("The bot's code may set");
});

test('the worker follows the bot from one environment to the next, and logs none of its secrets', async () => {
  const [stage, proxy] = await Promise.all([openStage(), openProxy()]);
  const roots = { SSL_CERT_FILE: stage.config.network.ca_file };
  const cycleTo = (port, count = 1) =>
    stage.record('telegram_request', (record) => record.destination_port === port, count);
  let bot = await startBot(stage, { ...roots, HTTPS_PROXY: proxy.url });
  const worker = stage.run(watching(stage, { runtime: 'other' }), {
    env: { HTTPS_PROXY: 'http://127.0.0.1:1' },
  });
  await cycleTo(proxy.port, 3);
  expect(stage.records('incident_opened')).toEqual([]);

  const restart = async (env) => {
    const old = bot;
    bot = await startBot(stage, { ...roots, ...env });
    old.kill('SIGKILL');
  };
  await restart({ HTTPS_PROXY: DEAD_PROXY });
  const { details } = await stage.record('incident_opened');
  expect(details).toMatchObject({
    cause: 'proxy_failure',
    summary: expect.stringContaining("Your bot's proxy"),
  });

  await restart({});
  await cycleTo(stage.api.port);
  await stage.record('incident_closed');
  const { stdout, stderr } = await worker.stop();
  expect([...readLogLines(stage.folder), stdout, stderr].join()).not.toMatch(
    new RegExp(`${PASSWORD}|${btoa(`bot:${PASSWORD}`)}|${MODEL_KEY}`),
  );
});

test.for([
  [null, '', 250],
  ['24.21.0', '', 250],
  ['25.1.0', '', 250],
  ['25.2.0', '', 500],
  ['26.0.0', '--network-family-autoselection-attempt-timeout=900', 900],
  [
    '22.1.0',
    '--network-family-autoselection-attempt-timeout=900 --network-family-autoselection-attempt-timeout 2',
    10,
  ],
  ['22.1.0', '--no-network-family-autoselection', null],
  ['18.20.0', '', null],
])('Node %s with "%s" gives an address %s ms', ([version, flags, attemptMs]) => {
  expect(nodePolicy(version, flags).attemptMs).toBe(attemptMs);
});

test('only the variables that bear on the route are read', () => {
  const names = [
    'https_proxy',
    'BOT_PROXY_URL',
    'NODE_OPTIONS',
    'PROXY_API_KEY',
    'PROXY_PASSWORD',
    'BOT_TOKEN',
    'PATH',
  ];
  expect(names.filter(isRouteVariable)).toEqual(['https_proxy', 'BOT_PROXY_URL', 'NODE_OPTIONS']);
});
