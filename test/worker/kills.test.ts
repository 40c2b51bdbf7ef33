import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { listSegments } from '../../src/log/own-files.js';
import { eventually, readLogLines } from '../support/command.js';
import { openStage } from '../support/stage.js';
import { stopCleanly } from './stop-cleanly.js';

test('50 kills at random moments spoil nothing', { timeout: 240_000 }, async () => {
  const stage = await openStage();
  const webhook = `https://127.0.0.1:${stage.control.port}/hook/with-a-secret-path`;
  stage.control.intercept = ({ request }) => (request.method === 'POST' ? refusal(503, 'Later') : undefined);
  const settings = {
    intervals_sec: { ping: 0.03 },
    logging: { max_file_size_mb: 0.1, max_total_size_mb: 0.4 },
    alerts: { webhooks: [{ url: webhook }] },
  };
  const logs = join(stage.folder, 'logs');

  for (const [round, delayMs] of fc
    .sample(fc.integer({ min: 0, max: 500 }), { seed: 6, numRuns: 50, unbiased: true })
    .entries()) {
    stage.fault = () => (round % 10 < 5 ? refusal(502, 'Bad Gateway') : undefined);
    const before = stage.calls.length;
    const worker = stage.run(settings);
    // Every fifth kill falls during the start itself.
    if (round % 5 !== 4) await eventually(() => stage.calls.length > before);
    if (round % 10 === 0) await eventually(() => existsSync(join(logs, 'netdiag-incident.json')));
    await sleep(delayMs);
    await worker.stop('SIGKILL');

    const total = listSegments(join(logs, 'netdiag.jsonl')).reduce(
      (sum, { path }) => sum + lstatSync(path).size,
      0,
    );
    expect(total).toBeLessThanOrEqual(0.4 * 2 ** 20);
    for (const line of readLogLines(stage.folder)) expect(JSON.parse(line).event).toBeTypeOf('string');
    for (const name of readdirSync(logs).filter((file) => file.endsWith('.json'))) {
      expect(JSON.parse(readFileSync(join(logs, name), 'utf8')), name).toBeTypeOf('object');
    }
  }
  expect(readdirSync(logs)).toEqual(expect.arrayContaining(['netdiag-alerts.json', 'netdiag-summary.json']));
  const before = stage.calls.length;
  const worker = stage.run(settings);
  await eventually(() => stage.calls.length > before + 20);
  expect((await stopCleanly(stage, worker, ['with-a-secret-path'])).total_pings).toBeGreaterThan(0);
});
