import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../alerts/receivers.js';
import { hasTools } from '../cli/tools.js';
import { eventually, ROOT, scratchFolder } from '../support/command.js';
import { openStage } from '../support/stage.js';

const RULES = join(ROOT, 'references/prometheus-rules.yml');
const DASHBOARD = JSON.parse(readFileSync(join(ROOT, 'references/grafana-dashboard.json'), 'utf8'));

const promtool = (args, input = '') => execFileSync('promtool', args, { input, encoding: 'utf8' });

async function startWorker() {
  const stage = await openStage();
  const instance = `127.0.0.1:${await freePort()}`;
  stage.run({ metrics: { listen: instance } });
  await stage.cycles(1);
  return { stage, instance };
}

/** Returns a function that runs an instant query. */
async function startPrometheus(targets) {
  const folder = scratchFolder();
  const address = `127.0.0.1:${await freePort()}`;
  const config = {
    global: { scrape_interval: '500ms', evaluation_interval: '500ms' },
    rule_files: [RULES],
    scrape_configs: [{ job_name: 'netdiag', static_configs: [{ targets }] }],
  };
  writeFileSync(join(folder, 'prometheus.yml'), JSON.stringify(config));
  const flags = [
    '--config.file=prometheus.yml',
    '--storage.tsdb.path=data',
    `--web.listen-address=${address}`,
  ];
  const server = spawn('prometheus', flags, { cwd: folder, stdio: 'ignore' });
  onTestFinished(async () => {
    if (server.kill('SIGKILL')) await once(server, 'exit');
  });
  await eventually(() =>
    fetch(`http://${address}/-/ready`).then(
      ({ ok }) => ok,
      () => false,
    ),
  );
  return async (query) => {
    const answer = await (
      await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)
    ).json();
    expect(answer, query).toMatchObject({ status: 'success' });
    return answer.data.result;
  };
}

test.skipIf(!hasTools('promtool'))('the rules pass their unit tests', () => {
  expect(promtool(['check', 'rules', RULES])).toContain('SUCCESS');
  expect(promtool(['test', 'rules', join(import.meta.dirname, 'rules.test.yml')])).toContain('SUCCESS');
});

test.skipIf(!hasTools('prometheus', 'promtool'))(
  'Prometheus tells one host from all, and answers every query of the dashboard',
  async () => {
    const [first, second] = [await startWorker(), await startWorker()];
    const query = await startPrometheus([first.instance, second.instance]);
    const alerts = async () =>
      (await query('ALERTS{alertname=~"TelegramDown.*"}'))
        .map(({ metric }) => `${metric.alertname} ${metric.instance ?? ''}`)
        .join();
    await eventually(async () => (await query('netdiag_probe_success == 1')).length === 2);
    expect(await alerts()).toBe('');

    first.stage.dns.behaviour = 'servfail';
    await eventually(async () => (await alerts()) === `TelegramDownOnOneHost ${first.instance}`);
    await eventually(async () => (await query('netdiag_current_cause{cause="dns_failure"}')).length === 1);
    const exposed = await (await fetch(`http://${first.instance}/metrics`)).text();
    expect(promtool(['check', 'metrics'], exposed)).toBe('');
    expect(exposed).not.toContain('stand-in-token');
    expect((await fetch(`http://${first.instance}/healthz`)).status).toBe(200);

    const hasPing = second.stage.records('mtu_discovery').some(({ details }) => details.detected_mtu);
    for (const { expr } of DASHBOARD.panels.flatMap((panel) => panel.targets)) {
      const filled = expr.replaceAll('$instance', '.*').replaceAll('$__range', '1h');
      const needsPing = /packet_loss|path_mtu/.test(expr);
      await eventually(async () => {
        const hasNumbers = (await query(filled)).some(({ value }) => Number.isFinite(Number(value[1])));
        return hasNumbers || (needsPing && !hasPing);
      });
    }

    second.stage.dns.behaviour = 'servfail';
    await eventually(async () => (await alerts()) === 'TelegramDownOnAllHosts ');
    for (const { stage } of [first, second]) stage.dns.behaviour = 'ok';
    await eventually(
      async () => (await alerts()) === '' && (await query('netdiag_current_cause')).length === 0,
    );
  },
);
