import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { discoverOpenClaw, resolveConfig } from '../../src/config/load.js';
import { refusal } from '../../src/demo/answers.js';
import { eventually, launch, netdiag, writeConfig } from '../support/command.js';
import { expectNoSecrets } from '../support/secrets.js';
import { mergeConfigs, openStage, STAGE_CHAT, STAGE_TOKEN } from '../support/stage.js';
import { bodiesOf, freePort, startReceiver } from './receivers.js';

const FORMATS = ['generic', 'slack', 'discord', 'ntfy', 'pagerduty', 'openclaw'];

/** An OpenClaw whose bot uses the stand-in. Returns the environment in which to find it. */
function installOpenClaw(stage, telegram = {}) {
  const folder = join(stage.folder, '.openclaw');
  const settings = {
    botToken: { source: 'env', provider: 'default', id: 'BOT' },
    apiRoot: `https://127.0.0.1:${stage.api.port}`,
    allowFrom: [`tg:${STAGE_CHAT}`],
    ...telegram,
  };
  mkdirSync(folder);
  writeFileSync(join(folder, '.env'), `BOT=${STAGE_TOKEN}\n`);
  const logging = { file: join(folder, 'gateway.log') };
  writeFileSync(join(folder, 'openclaw.json'), JSON.stringify({ channels: { telegram: settings }, logging }));
  // Were it not found, the command would fall back to the real Telegram.
  const config_path = discoverOpenClaw({ HOME: stage.folder });
  const { resolved } = resolveConfig({ openclaw: { config_path } }, { env: {}, tokenIsOptional: true });
  expect(resolved.api.host).toBe('127.0.0.1');
  return { cwd: stage.folder, env: { NODE_EXTRA_CA_CERTS: stage.config.network.ca_file } };
}

test('set up by init, cut off, killed and restarted, it gives each receiver the opening and the closing', async () => {
  const stage = await openStage();
  const options = installOpenClaw(stage);
  expect((await netdiag(['init', '--yes'], options)).code).toBe(0);
  const port = await freePort();
  const webhooks = FORMATS.map((format) => ({
    format,
    url: `http://127.0.0.1:${port}/${format}/s3cret-path-0123`,
    headers: { Authorization: 'Bearer s3cret-header' },
    ...(format === 'pagerduty' ? { routing_key: 's3cret-key' } : {}),
  }));
  const { telegram: _, network: __, ...quick } = stage.settings();
  const written = JSON.parse(readFileSync(join(stage.folder, 'config.json'), 'utf8'));
  writeConfig(
    stage.folder,
    mergeConfigs(written, quick, { alerts: { webhooks, telegram_on_recovery: true } }),
  );

  const first = launch(['run'], options);
  await stage.cycles(2);
  await stage.api.close();
  await stage.record('alert_delivery', ({ details }) => details.result === 'failed');
  await first.stop('SIGKILL');
  const second = launch(['run'], options);
  await stage.record('incident_updated', ({ details }) => details.resumed);
  const receiver = await startReceiver(undefined, port);
  await stage.api.listen();
  await stage.record('alert_delivery', ({ details }) => details.result === 'delivered', 2 * FORMATS.length);
  const recovery = await eventually(() =>
    stage.callsTo('sendMessage').find(({ params }) => params.parse_mode),
  );
  const { code, stdout, stderr } = await second.stop();

  expect(code).toBe(0);
  expect(recovery.params.text).toContain('is back');
  for (const format of FORMATS) {
    const bodies = receiver.requests
      .filter(({ url }) => url.startsWith(`/${format}/`))
      .map(({ body }) => body);
    expect(
      bodies.map((body) => /incident_closed|"resolve"|It is over/.test(body)),
      format,
    ).toEqual([false, true]);
  }
  expectNoSecrets(stage.folder, [stdout, stderr], ['s3cret']);
  expect(JSON.stringify(receiver.requests)).not.toContain('stand-in-token');
});

test('a receiver that never answers holds up no cycle, and not the stop', async () => {
  const stage = await openStage();
  const silent = await startReceiver(() => {});
  stage.fault = () => refusal(502, 'Bad Gateway');
  const worker = stage.run({
    alerts: { webhooks: [{ url: silent.url }] },
    timeouts_ms: { request: 600_000 },
  });
  await eventually(() => silent.requests.length > 0);
  await stage.cycles(3);
  expect((await worker.stop()).code).toBe(0);
  expect(bodiesOf(silent)).toMatchObject([{ event: 'incident_opened', cause: 'telegram_outage' }]);
});

test("check uses OpenClaw's config directly, and its log", async () => {
  const stage = await openStage();
  const options = installOpenClaw(stage);
  const check = async () => JSON.parse((await netdiag(['check', '--json'], options)).stdout);
  expect(await check()).toMatchObject({ status: 'ok' });
  expect(stage.callsTo('getMe')[0].token).toBe(STAGE_TOKEN);

  const line = { 0: 'Telegram getUpdates conflict: private words', time: new Date().toISOString() };
  writeFileSync(join(stage.folder, '.openclaw/gateway.log'), `${JSON.stringify(line)}\n`.repeat(3));
  const verdict = await check();
  expect(verdict.cause).toBe('poll_conflict');
  expect(JSON.stringify(verdict)).not.toContain('private words');
  expect(stage.callsTo('getUpdates')).toEqual([]);
});

test("check tests the path alone when OpenClaw's token is out of reach, and says why", async () => {
  const stage = await openStage();
  const { stdout, stderr } = await netdiag(
    ['check', '--json'],
    installOpenClaw(stage, { botToken: { source: 'exec' } }),
  );
  expect(JSON.parse(stdout).status).toBe('ok');
  expect(stderr).toContain('exec secret');
});
