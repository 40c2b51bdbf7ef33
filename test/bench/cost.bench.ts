import { spawn, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, NETDIAG } from '../support/command.js';
import { listen } from '../support/servers.js';
import { openStage, STAGE_HOST, STAGE_TOKEN } from '../support/stage.js';
import { compare, cpuMs, idleNodeMib, median, memoryMib } from './measure.js';

const WARM_UP = 15;
const CYCLES = 60;

async function startExporter(stage) {
  const modules = {
    https: {
      prober: 'http',
      http: { preferred_ip_protocol: 'ip4', tls_config: { ca_file: stage.config.network.ca_file } },
    },
    dns: { prober: 'dns', dns: { preferred_ip_protocol: 'ip4', query_name: STAGE_HOST, query_type: 'A' } },
    ping: { prober: 'icmp', icmp: { preferred_ip_protocol: 'ip4' } },
  };
  const path = join(stage.folder, 'blackbox.yml');
  writeFileSync(path, JSON.stringify({ modules }));
  const placeholder = createServer();
  const address = `127.0.0.1:${await listen(placeholder)}`;
  placeholder.close();
  const child = spawn(
    'prometheus-blackbox-exporter',
    [`--config.file=${path}`, `--web.listen-address=${address}`],
    { stdio: 'ignore' },
  );
  onTestFinished(() => child.kill());
  await eventually(() => fetch(`http://${address}/`).catch(() => null));

  const api = `https://127.0.0.1:${stage.api.port}/bot${STAGE_TOKEN}`;
  const probes = [
    ['https', `${api}/getMe`],
    ['https', `${api}/getWebhookInfo`],
    ['dns', stage.dns.address],
    ['dns', stage.publicDns.address],
    ['ping', '127.0.0.1'],
  ];
  const cycle = async () => {
    for (const [module, target] of probes) {
      const response = await fetch(`http://${address}/probe?${new URLSearchParams({ module, target })}`);
      expect(await response.text()).toContain('probe_success 1');
    }
  };
  return { pid: child.pid, cycle };
}

test('CPU and memory beside the blackbox exporter, one cycle a second each', async () => {
  const stage = await openStage();
  const exporter = await startExporter(stage);
  const worker = stage.run({ intervals_sec: { ping: 1 } });
  const { pid } = worker.child;
  const cyclesDone = () => stage.callsTo('getMyCommands').length;
  const runCycles = async (count) => {
    for (let done = 0; done < count; done++) {
      const before = cyclesDone();
      await eventually(() => cyclesDone() > before);
      await sleep(300);
      await exporter.cycle();
    }
  };
  await runCycles(WARM_UP);
  const before = { ours: cpuMs(pid), theirs: cpuMs(exporter.pid), cycles: cyclesDone() };
  await runCycles(CYCLES);

  const theirs = { name: 'the exporter', value: (cpuMs(exporter.pid) - before.theirs) / CYCLES };
  compare('CPU a cycle', (cpuMs(pid) - before.ours) / (cyclesDone() - before.cycles), theirs, 'ms', 2);
  const idle = { name: 'idle Node', value: await idleNodeMib() };
  compare('Resident memory', memoryMib(pid), idle, 'MiB', 2);
  compare('Its peak', memoryMib(pid, 'VmHWM'), idle, 'MiB', 2);
  expect(JSON.parse((await worker.stop()).stdout).failed_pings).toBe(0);
});

test('status beside an empty script', async () => {
  const stage = await openStage();
  stage.run({ intervals_sec: { ping: 30 } });
  await stage.record('transfer_probe');
  const time = (args) => {
    const started = performance.now();
    expect(spawnSync(process.execPath, args, { cwd: stage.folder, env: {} }).status).toBe(0);
    return performance.now() - started;
  };
  const pairs = Array.from({ length: 40 }, () => [time([NETDIAG, 'status']), time(['-e', '0'])]);
  compare(
    'status',
    median(pairs.map(([ours]) => ours)),
    { name: 'node -e 0', value: median(pairs.map(([, bare]) => bare)) },
    'ms',
    4,
  );
});
