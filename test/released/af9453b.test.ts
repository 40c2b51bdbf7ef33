import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { eventually, netdiag, ROOT, scratchFolder } from '../support/command.js';
import { listen } from '../support/servers.js';
import { openStage } from '../support/stage.js';

// The files were written by that release, which was stopped in a DNS outage with three alerts queued.
// Never change them: a later format adds a folder of its own.

const RELEASE = join(import.meta.dirname, 'af9453b');
const text = (name) => readFileSync(join(RELEASE, name), 'utf8');
const json = (name) => JSON.parse(text(name));

function restoreInto(folder) {
  cpSync(join(RELEASE, 'stored'), join(folder, 'logs'), { recursive: true });
  symlinkSync('netdiag.1.jsonl', join(folder, 'logs/netdiag.jsonl'));
  for (const name of ['config.json', 'stand-in-root.pem']) cpSync(join(RELEASE, name), join(folder, name));
  return folder;
}

test('the config gives every value that it gave, with no warning', async () => {
  const cwd = restoreInto(scratchFolder());
  const { code, stdout, stderr } = await netdiag(['validate-config'], { cwd });
  expect([code, stderr]).toEqual([0, '']);
  const then = JSON.parse(text('validated.json').replaceAll('/tmp/example/bot', cwd));
  expect(JSON.parse(stdout.replace(/^valid/, ''))).toMatchObject(then);
});

test('the log opens whole, and gives the report that it gave', async () => {
  const cwd = restoreInto(scratchFolder());
  expect((await netdiag(['logs'], { cwd })).stdout).toBe(text('stored/netdiag.1.jsonl'));
  expect(JSON.parse((await netdiag(['report', '--json'], { cwd })).stdout)).toMatchObject(
    json('report.json'),
  );
});

test.each([
  ['healthy', 'ok', null],
  ['black-hole', 'degraded', 'mtu_blackhole'],
  ['lossy-link', 'degraded', 'packet_loss'],
  ['some-connections-reset', 'degraded', 'connection_resets'],
  ['ipv6-dropped', 'degraded', 'ipv6_broken'],
  ['forged-address', 'down', 'dns_tampering'],
  ['proxy-not-running', 'down', 'proxy_failure'],
  ['name-reset', 'down', 'sni_blocked'],
  ['webhook-left-behind', 'down', 'poll_conflict'],
])('the observations of %s are still %s, %s', (name, status, cause) => {
  expect(diagnose(json(`observations/${name}.json`))).toMatchObject({ status, cause, also: [] });
});

test('a worker closes the open incident, delivers the queue, goes on with the log, and keeps every key of the summary', async () => {
  const stage = await openStage();
  const root = readFileSync(stage.config.network.ca_file);
  restoreInto(stage.folder);
  writeFileSync(stage.config.network.ca_file, root);
  const received = [];
  const port = await listen(
    createServer(async (request, response) => {
      received.push(JSON.parse(Buffer.concat(await request.toArray()).toString()));
      response.end();
    }),
  );
  const worker = stage.run({ alerts: { webhooks: [{ url: `http://127.0.0.1:${port}/alerts` }] } });
  await eventually(() => received.length >= 4);
  const summary = JSON.parse((await worker.stop()).stdout);

  const { incident_id } = json('stored/netdiag-incident.json').incident;
  expect(received).toMatchObject([
    ...json('stored/netdiag-alerts.json').receivers[0].pending,
    { event: 'incident_closed', incident_id, cause: 'dns_failure', status: 'down' },
  ]);
  expect(readFileSync(join(stage.folder, 'logs/netdiag.jsonl'), 'utf8')).toContain(
    text('stored/netdiag.1.jsonl'),
  );
  expect(Object.keys(summary)).toEqual(
    expect.arrayContaining(Object.keys(json('stored/netdiag-summary.json'))),
  );
  const report = JSON.parse((await netdiag(['report', '--json'], { cwd: stage.folder })).stdout);
  expect(report.incidents.map(({ cause, state }) => [cause, state])).toEqual([
    ['rate_limited', 'closed'],
    ['dns_failure', 'closed'],
  ]);
  expect(report.summary.total_pings).toBe(json('report.json').summary.total_pings + summary.total_pings);
});

test('a saved rate limit still keeps the token from being used', async () => {
  const stage = await openStage();
  const stillHeld = text('stored/netdiag-rate-limits.json')
    .replace(String(json('config.json').network.api_port), stage.api.port)
    .replace(
      /"until_utc":"[^"]+","seconds":[\d.]+/,
      `"until_utc":"${new Date(Date.now() + 600_000).toISOString()}","seconds":600`,
    );
  mkdirSync(join(stage.folder, 'logs'));
  writeFileSync(join(stage.folder, 'logs/netdiag-rate-limits.json'), stillHeld);
  expect((await stage.check()).verdict.cause).toBe('rate_limited');
  expect(stage.calls.filter(({ token }) => token !== null)).toEqual([]);
});

test('a program that uses the exports runs unchanged', async () => {
  const stage = await openStage();
  stage.configure();
  mkdirSync(join(stage.folder, 'node_modules'));
  symlinkSync(ROOT, join(stage.folder, 'node_modules/netdiag'));
  cpSync(join(RELEASE, 'program.mjs'), join(stage.folder, 'program.mjs'));
  const options = { cwd: stage.folder, env: { PATH: process.env.PATH, HOME: stage.folder } };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ['program.mjs'], options);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({
    problems: 1,
    host: 'botapi.netdiag.test',
    hasProgress: true,
    verdict: ['ok', null, [], [], 'string'],
    again: 'ok',
    cycle: ['ok', 'number', null],
    firstRecord: 'worker_start',
    counted: [true, 0, 'ok'],
  });
});
