import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.js';
import { openStage } from '../support/stage.js';

const HOST_PROGRAM = `
const footprint = () => JSON.stringify([Reflect.ownKeys(globalThis).map(String), process.eventNames().map(String), v8.cachedDataVersionTag()]);
const v8 = await import('node:v8');
void process.stdout;
const before = footprint();
const { createWorker, loadConfig, check, diagnose } = await import(process.argv[2]);
const config = loadConfig('config.json');
const worker = createWorker(config);
worker.on('record', () => { throw new Error('a bug in a listener'); });
const summaries = [];
for (let run = 0; run < 2; run++) {
  await Promise.all([worker.start(), worker.start()]);
  await new Promise((done) => worker.once('cycle', done));
  summaries.push(...(await Promise.all([worker.stop(), worker.stop()])));
}
const verdict = await check(config);
console.log(JSON.stringify({ before, after: footprint(), summaries, verdict, again: diagnose(verdict.observations) }));
`;

test('inside another program it leaves no trace, and lets the program end by itself', async () => {
  const stage = await openStage();
  const webhooks = [{ url: `https://127.0.0.1:${stage.control.port}/` }];
  stage.configure({
    diagnostics: { idle_probe_sec: 500 },
    metrics: { listen: '127.0.0.1:0' },
    alerts: { webhooks },
  });
  writeFileSync(join(stage.folder, 'host.mjs'), HOST_PROGRAM);
  const options = { cwd: stage.folder, env: { PATH: process.env.PATH } };
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    ['host.mjs', join(ROOT, 'dist/index.js')],
    options,
  );
  const { before, after, summaries, verdict, again } = JSON.parse(stdout);

  expect(stderr).toBe('');
  expect(JSON.parse(after)).toEqual(JSON.parse(before));
  expect(summaries[0]).toEqual(summaries[1]);
  expect(summaries.map(({ total_pings }) => total_pings > 0)).toEqual([true, true, true, true]);
  expect(stage.records('worker_start')).toHaveLength(2);
  expect(verdict.status).toBe('ok');
  expect(again).toEqual(verdict);
});
