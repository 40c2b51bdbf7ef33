import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { createWorker, loadConfig } from '../../src/index.js';
import { bodiesOf, freePort, startProxy, startReceiver, status } from '../alerts/receivers.js';
import { eventually, launch, netdiag } from '../support/command.js';
import { openStage, STAGE_TOKEN } from '../support/stage.js';
import { stopCleanly } from './stop-cleanly.js';

const REVOKED_TOKEN = '7000000001:a-token-that-was-revoked-long-ago-00';

const savedSummary = (stage) =>
  JSON.parse(readFileSync(join(stage.folder, 'logs/netdiag-summary.json'), 'utf8'));

async function startInProcess(config) {
  const worker = createWorker(config);
  onTestFinished(() => worker.stop());
  await worker.start();
  return worker;
}

test('a new token closes the incident, and the figures, metrics and queued alerts are kept', async () => {
  const stage = await openStage();
  const receiver = await startReceiver(status(503));
  const listen = `127.0.0.1:${await freePort()}`;
  const tokenFile = join(stage.folder, 'token');
  writeFileSync(tokenFile, REVOKED_TOKEN);
  const worker = stage.run({
    telegram: { bot_token: '', bot_token_file: tokenFile },
    metrics: { listen },
    alerts: { webhooks: [{ url: receiver.url }] },
  });
  const { details: opened } = await stage.record('incident_opened');
  await eventually(() => receiver.requests.length > 0);

  writeFileSync(tokenFile, STAGE_TOKEN);
  expect((await stage.record('config_reloaded')).details.files).toEqual([tokenFile]);
  const { details: closed } = await stage.record('incident_closed');
  expect(closed).toMatchObject({ incident_id: opened.incident_id, cause: 'bad_token' });
  expect(closed).not.toHaveProperty('unmeasured');
  const metrics = await (await fetch(`http://${listen}/metrics`)).text();
  expect(metrics).toContain('netdiag_incidents_total{cause="bad_token"} 1');
  expect(metrics).toContain('netdiag_config_reloads_total{result="applied"} 1');

  receiver.requests.length = 0;
  receiver.answer = status(200);
  await eventually(() => receiver.requests.length === 2);
  expect(bodiesOf(receiver).map(({ event }) => event)).toEqual(['incident_opened', 'incident_closed']);
  const summary = await stopCleanly(stage, worker, [REVOKED_TOKEN]);
  expect(summary).toMatchObject({ incidents: 1, total_pings: stage.records('active_cycle_result').length });
  expect(stage.records('worker_start')).toHaveLength(1);
  expect(worker.output.stderr.split('\n').filter((line) => !line.startsWith('warning'))).toEqual([
    expect.stringMatching(/^incident opened: bad_token \(down\): .* Fix: /),
    'the edited config is applied',
    expect.stringMatching(/^incident closed: bad_token, after /),
    '',
  ]);
});

test('an edit with errors is refused once, and the old config goes on until it is mended', async () => {
  const stage = await openStage();
  const busy = await startReceiver();
  const path = stage.configure();
  const whole = readFileSync(path, 'utf8');
  const worker = await startInProcess(loadConfig(path, { env: {} }));
  const edits = [
    [() => writeFileSync(path, whole.slice(0, 80)), /syntax error/],
    [() => stage.configure({ intervals_sec: { ping: -1 } }), /intervals_sec\.ping/],
    [() => stage.configure({ logging: { log_file_path: 'other.jsonl' } }), /log_file_path: .*restart/],
    [() => stage.configure({ metrics: { listen: `127.0.0.1:${busy.port}` } }), /already in use/],
  ];
  for (const [edit, problem] of edits) {
    edit();
    await eventually(() => problem.test(savedSummary(stage).config_error));
    await stage.cycles(2);
  }
  expect(stage.records('config_rejected')).toHaveLength(edits.length);
  expect(stage.records('config_reloaded')).toEqual([]);

  writeFileSync(path, whole);
  await stage.record('config_reloaded');
  expect(await worker.stop()).toMatchObject({ config_error: null, log_error: null, failed_pings: 0 });
});

test("a bad edit to the current folder's config is not taken for another program's file", async () => {
  const stage = await openStage();
  stage.configure();
  const worker = launch(['run'], { cwd: stage.folder });
  await stage.cycles(1);
  stage.configure({ retry: { max_retries: -1 } });
  const { details } = await stage.record('config_rejected');
  expect(details.problems).toEqual([expect.stringMatching(/^retry\.max_retries: /)]);
  expect(details.problems[0]).not.toContain('another program');
  await stopCleanly(stage, worker);
});

test('--proxy still wins, and an outage that spans an edit is one drop', async () => {
  const stage = await openStage();
  const proxy = await startProxy();
  stage.fault = () => refusal(502, 'Bad Gateway');
  const worker = launch(['run', '--config', stage.configure(), '--proxy', proxy.url], { cwd: stage.folder });
  await stage.record('incident_opened');
  stage.configure({
    network: { proxy_url: `socks5://127.0.0.1:${await freePort()}` },
    logging: { verbosity: 'debug' },
  });
  await stage.record('config_reloaded');
  await stage.record('survey_result');
  stage.fault = () => undefined;
  await stage.record('incident_closed');
  expect(await stopCleanly(stage, worker)).toMatchObject({ connection_drops: 1, incidents: 1 });
});

test("OpenClaw's env file and includes are followed", async () => {
  const stage = await openStage();
  const write = (name, text) => writeFileSync(join(stage.folder, name), text);
  write('openclaw.json', '{ channels: { $include: "./channels.json5" } }');
  write('channels.json5', `{ telegram: { botToken: "${REVOKED_TOKEN}" } }`);
  const openclaw = { config_path: join(stage.folder, 'openclaw.json') };
  const env = { OPENCLAW_STATE_DIR: stage.folder };
  stage.run({ telegram: { bot_token: '' }, openclaw, bot: { mode: 'none', local: false } }, { env });
  await stage.record('incident_opened');
  write('channels.json5', `{ telegram: { botToken: "$\{MY_TOKEN}" } }`);
  await stage.record('config_rejected');
  write('.env', `MY_TOKEN=${STAGE_TOKEN}\n`);
  expect((await stage.record('incident_closed')).details.cause).toBe('bad_token');
});

test('an incident that the new config cannot measure closes as unmeasured', async () => {
  const stage = await openStage();
  stage.fault = ({ method }) =>
    method === 'sendMessage' ? refusal(403, 'Forbidden: bot was blocked by the user') : undefined;
  stage.run();
  await stage.record('incident_opened');
  stage.configure({ delivery_verification: { allow_probe_messages: false } });
  expect((await stage.record('incident_closed')).details).toMatchObject({
    cause: 'chat_unreachable',
    unmeasured: true,
  });
});

test('a config that the program changed is its own, and a log has one worker', async () => {
  const stage = await openStage();
  const path = stage.configure();
  const config = loadConfig(path, { env: {} });
  config.intervals_sec.ping = 0.2;
  const worker = await startInProcess(config);
  await expect(createWorker(config).start()).rejects.toThrow(/already writing/);
  const second = await netdiag(['run', '--config', path, '--pid-file', 'other.pid'], { cwd: stage.folder });
  expect(second).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`Already running with pid=${process.pid}`),
  });

  stage.configure({ retry: { max_retries: 1 } });
  await stage.cycles(6);
  await worker.stop();
  expect(stage.records('config_reloaded')).toEqual([]);
  expect(stage.records('worker_start')).toHaveLength(1);
});
