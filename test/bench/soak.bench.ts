import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { eventually } from '../support/command.js';
import { openStage } from '../support/stage.js';
import { children, compare, descriptors, idleNodeMib, median, memoryMib } from './measure.js';

const CYCLES = Number(process.env.SOAK_CYCLES ?? 100_000);
const ROWS = 10;
const FAULT_CYCLES = 100;

/** Loaded into the worker, which has no way of its own to show its timers. */
const TIMER_COUNTER = `setInterval(() => require('fs').writeFileSync('timers',
  String(process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length)), 500).unref();`;

test(`${CYCLES} quick cycles with faults coming and going`, async () => {
  const stage = await openStage();
  const heal = () => {
    stage.fault = () => undefined;
    stage.dns.behaviour = 'ok';
  };
  const faults = [
    () => Object.assign(stage, { fault: () => refusal(502, 'Bad Gateway') }),
    () => Object.assign(stage.dns, { behaviour: 'servfail' }),
    () => Object.assign(stage, { fault: ({ request }) => request.socket.destroy() && 'taken' }),
    () =>
      Object.assign(stage, {
        fault: () => (stage.calls.length % 40 === 0 ? 'taken' : refusal(401, 'Unauthorized')),
      }),
  ];
  writeFileSync(join(stage.folder, 'count-timers.cjs'), TIMER_COUNTER);
  const settings = {
    intervals_sec: { ping: 0.01, traceroute: 5, dns_reresolve: 5, mtu_test: 10 },
    timeouts_ms: { request: 300 },
    diagnostics: { idle_probe_sec: 1 },
    incidents: { max_backoff_sec: 1 },
    logging: { max_file_size_mb: 5, max_total_size_mb: 20 },
  };
  const worker = stage.run(settings, { env: { NODE_OPTIONS: '--require ./count-timers.cjs' } });
  const { pid } = worker.child;
  await stage.record('idle_probe');
  const cyclesDone = () =>
    JSON.parse(readFileSync(join(stage.folder, 'logs/netdiag-summary.json'), 'utf8')).total_pings;
  const rows = [];
  let samples = [];
  while (rows.length < ROWS) {
    const done = cyclesDone();
    const phase = Math.floor(done / FAULT_CYCLES);
    heal();
    if (phase % 5 === 4) faults[Math.floor(phase / 5) % faults.length]();
    stage.calls.length %= 4000;
    const timers = Number(await eventually(() => readFileSync(join(stage.folder, 'timers'), 'utf8')));
    samples.push({
      mib: memoryMib(pid),
      descriptors: descriptors(pid),
      timers,
      children: children(pid).length,
    });
    if (done >= ((rows.length + 1) * CYCLES) / ROWS) {
      const middle = (key) => Number(median(samples.map((sample) => sample[key])).toFixed(1));
      rows.push({
        cycles: done,
        mib: middle('mib'),
        descriptors: middle('descriptors'),
        timers: middle('timers'),
        children: middle('children'),
      });
      samples = [];
    }
    await sleep(200);
  }
  console.table(rows);
  const idle = { name: 'idle Node', value: await idleNodeMib() };
  compare('Resident memory at the end', rows.at(-1).mib, idle, 'MiB', 2);
  compare('Its peak', memoryMib(pid, 'VmHWM'), idle, 'MiB', 2);
  const summary = JSON.parse((await worker.stop()).stdout);
  console.log(`${summary.connection_drops} drops, ${summary.incidents} incidents`);
  expect(summary.incidents).toBeGreaterThan(0);
});
