import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { listSegments } from '../../src/log/own-files.js';
import { eventually } from '../support/command.js';
import { openStage } from '../support/stage.js';
import { stopCleanly } from './stop-cleanly.js';

const PAGE_BYTES = 4096;

/** The kernel may end a killed process's write between two pages of the file, and nowhere else. */
function expectWholeRecords(path) {
  let start = 0;
  for (const line of readFileSync(path, 'latin1').replace(/\n$/, '').split('\n')) {
    const end = start + line.length;
    if (end % PAGE_BYTES !== 0) expect(JSON.parse(line).event).toBeTypeOf('string');
    start = end + 1;
  }
}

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

    const segments = listSegments(join(logs, 'netdiag.jsonl')).map(({ path }) => path);
    expect(segments.reduce((sum, path) => sum + lstatSync(path).size, 0)).toBeLessThanOrEqual(0.4 * 2 ** 20);
    for (const path of segments) expectWholeRecords(path);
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
