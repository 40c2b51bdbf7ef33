import { expect, it } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { netdiag } from '../support/command.js';
import { openStage, STAGE_CHAT } from '../support/stage.js';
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
