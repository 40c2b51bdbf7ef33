import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { eventually, netdiag } from '../support/command.js';
import { openStage, STAGE_CHAT } from '../support/stage.js';
import { during, FAULTS, simulateRun, toJsonl } from './simulated-log.mjs';
import { parseLines } from './support.js';

const outage = () => refusal(502, 'Bad Gateway');

async function read(stage, ...args) {
  const { code, stdout, stderr } = await netdiag(args, { cwd: stage.folder });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

it("gives the worker's own summary, over rotated files, and its incident's records", async () => {
  const stage = await openStage();
  const worker = stage.run({ logging: { max_file_size_mb: 0.03 } });
  await stage.cycles(3);
  stage.fault = outage;
  await stage.record('incident_opened');
  stage.fault = () => undefined;
  const { details: closed } = await stage.record('incident_closed');
  await stage.cycles(2);
  const { stdout } = await worker.stop();

  const report = JSON.parse(await read(stage, 'report', '--json'));
  expect(report.summary).toEqual(JSON.parse(stdout));
  const { incident_id, started_at_utc, ended_at_utc, duration_ms, evidence, fix } = closed;
  expect(report.incidents).toMatchObject([
    { cause: 'telegram_outage', incident_id, started_at_utc, ended_at_utc, duration_ms, evidence, fix },
  ]);
  expect(report.latency_ms.tls.count).toBe(report.latency_ms.total.count);

  const records = parseLines(await read(stage, 'logs', '--incident', incident_id));
  const refused = (record) => record.http_response.status_code === 502;
  expect(records.filter(refused).length).toBeGreaterThanOrEqual(stage.records().filter(refused).length - 2);
  expect(records.map(({ event }) => event)).toEqual(
    expect.arrayContaining(['connectivity_drop', 'incident_closed']),
  );
  expect(records.length).toBeLessThan(stage.records().length);
  expect(await read(stage, 'logs', '--anonymize')).not.toMatch(new RegExp(`\\b${STAGE_CHAT}\\b`));
});

it('makes one incident of a fault that outlives a killed worker', async () => {
  const stage = await openStage();
  stage.fault = outage;
  const killed = stage.run();
  await stage.record('incident_opened');
  await stage.cycles(2);
  await killed.stop('SIGKILL');
  const next = stage.run();
  await stage.record('incident_updated', ({ details }) => details.resumed);
  await stage.cycles(2);
  stage.fault = () => undefined;
  await stage.record('incident_closed');
  await next.stop();

  const { summary, period, incidents } = JSON.parse(await read(stage, 'report', '--json'));
  expect(incidents).toMatchObject([{ state: 'closed', cause: 'telegram_outage' }]);
  expect(summary).toMatchObject({ incidents: 1, total_pings: stage.records('active_cycle_result').length });
  expect(period.runs).toBe(2);
  expect(period.not_monitored_ms).toBeGreaterThan(0);
});

it('remembers a whole run, and its incident, that a small log has long forgotten', async () => {
  const stage = await openStage();
  const worker = stage.run({ logging: { max_total_size_mb: 0.15 }, intervals_sec: { ping: 0.1 } });
  const afterCycles = (count) => {
    const target = stage.callsTo('getMe').length + count;
    return eventually(() => stage.callsTo('getMe').length >= target);
  };
  await afterCycles(3);
  stage.fault = outage;
  await stage.record('incident_opened');
  stage.fault = () => undefined;
  await stage.record('incident_closed');
  await eventually(() => stage.records('incident_closed').length === 0);
  const summary = JSON.parse((await worker.stop()).stdout);

  const report = JSON.parse(await read(stage, 'report', '--json'));
  expect(report.summary).toEqual(summary);
  expect(report.incidents).toMatchObject([{ cause: 'telegram_outage', state: 'closed' }]);
  expect(report.period.hourly_until_utc).not.toBeNull();
  expect(readdirSync(join(stage.folder, 'logs/netdiag-history'))).toEqual(['000001.jsonl.gz']);
});

it("builds the history from netdiag.py's files, which its first start deletes, though it is killed", async () => {
  const stage = await openStage();
  const logs = join(stage.folder, 'logs');
  const faultAt = during([100, 110, FAULTS.outage], [395, 405, FAULTS.outage]);
  const start = Date.now() - 86_400_000;
  const lines = toJsonl(simulateRun({ runId: null, cycles: 800, start, faultAt })).split(/(?<=\n)/);
  mkdirSync(logs);
  writeFileSync(join(logs, 'netdiag.jsonl.1'), lines.slice(0, lines.length / 2).join(''));
  writeFileSync(join(logs, 'netdiag.jsonl'), lines.slice(lines.length / 2).join(''));
  const yesterday = ['report', '--json', '--until', '2h'];
  const small = { logging: { max_total_size_mb: 1 } };
  stage.configure(small);
  const before = JSON.parse(await read(stage, ...yesterday));
  expect(before.summary).toMatchObject({ incidents: 2, total_pings: 800 });

  const killed = stage.run(small);
  await eventually(() => stage.callsTo('getMe').length > 1);
  await killed.stop('SIGKILL');
  const next = stage.run(small);
  await eventually(() => !readdirSync(join(logs, 'netdiag-history')).includes('unread'));
  await next.stop();
  for (const name of readdirSync(logs)) if (name.includes('.jsonl')) rmSync(join(logs, name));

  const { summary, incidents, errors } = JSON.parse(await read(stage, ...yesterday));
  expect({ summary, incidents, errors }).toEqual({
    summary: before.summary,
    incidents: before.incidents,
    errors: before.errors,
  });
});
