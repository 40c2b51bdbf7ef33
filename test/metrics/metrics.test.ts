import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { register } from 'prom-client';
import { expect, onTestFinished, test } from 'vitest';
import { resolveConfig } from '../../src/config/load.js';
import { createRecord, noTimings } from '../../src/log/record.js';
import { startMetrics } from '../../src/metrics/server.js';
import { freePort, incidentOf, startReceiver } from '../alerts/receivers.js';
import { ROOT } from '../support/command.js';

const configOn = (port) => resolveConfig({ metrics: { listen: `127.0.0.1:${port}` } }, { env: {} });

const workerWith = (state) => ({
  isHealthy: () => true,
  openIncidents: () => [],
  summary: () => ({ bot_downtime_ms: 0, log_error: null, config_error: null }),
  ...state,
});

async function setUp(state = {}) {
  const port = await freePort();
  const server = await startMetrics(configOn(port), workerWith(state));
  onTestFinished(() => server.close());
  const get = (path, options = {}) => fetch(`http://127.0.0.1:${port}${path}`, options);
  const text = async () => (await get('/metrics')).text();
  return {
    port,
    server,
    get,
    text,
    observe: (event, fields) => server.observe(createRecord({}, event, 'INFO', fields)),
    samples: async (name) => (await text()).split('\n').filter((line) => line.startsWith(`netdiag_${name}`)),
  };
}

const cycle = (outcome, details = {}) => ({
  round_trip_latency_ms: 40,
  timings_ms: { ...noTimings(), connect: 10, tls: 30 },
  details: { outcome, ping_success: outcome === 'ok', failed_attempts: 0, delivery_result: null, ...details },
});

test('what is not measured is absent, also after it once was', async () => {
  const { observe, samples } = await setUp();
  expect([...(await samples('pa')), ...(await samples('probe')), ...(await samples('status'))]).toEqual([]);
  observe('packet_loss_probe', { packet_loss_indicator: { percent: 25 } });
  observe('mtu_discovery', { details: { detected_mtu: 1400 } });
  expect(await samples('pa')).toEqual(['netdiag_packet_loss_ratio 0.25', 'netdiag_path_mtu_bytes 1400']);
  observe('packet_loss_probe', {});
  observe('mtu_discovery', { details: { detected_mtu: null } });
  expect(await samples('pa')).toEqual([]);
});

test('only requests that worked, and phases that happened, enter the histograms', async () => {
  const { observe, samples } = await setUp();
  for (const outcome of ['ok', 'refused', 'failed']) observe('active_cycle_result', cycle(outcome));
  expect(await samples('request_duration_seconds_count')).toEqual([
    'netdiag_request_duration_seconds_count 1',
  ]);
  expect(await samples('phase_duration_seconds_sum')).toEqual([
    'netdiag_phase_duration_seconds_sum{phase="connect"} 0.01',
    'netdiag_phase_duration_seconds_sum{phase="tls"} 0.03',
  ]);
  expect(await samples('probe_success')).toEqual(['netdiag_probe_success 0']);
});

test('an ack is counted once, and only a change of addresses as one', async () => {
  const { observe, samples } = await setUp();
  const delivery_result = { delivery_confirmed: false, error: 'delivery_ack_timeout' };
  observe('active_cycle_result', cycle('ok', { delivery_result: { awaiting_ack: true } }));
  observe('delivery_ack', { details: { delivery_result } });
  observe('active_cycle_result', cycle('ok', { delivery_result }));
  for (const dns_changed of [false, true]) observe('dns_resolved', { details: { dns_changed } });
  expect(await samples('d')).toEqual([
    'netdiag_dns_changes_total 1',
    'netdiag_deliveries_total{result="confirmed"} 0',
    'netdiag_deliveries_total{result="failed"} 1',
  ]);
});

test('the current cause is the worst incident, and every one is listed', async () => {
  let open = [
    incidentOf('a'),
    incidentOf('b', { cause: 'ipv6_broken', status: 'degraded', account: 'work' }),
  ];
  const { observe, samples } = await setUp({ openIncidents: () => open });
  observe('active_cycle_result', cycle('ok'));
  expect(await samples('current_cause')).toEqual([
    'netdiag_current_cause{cause="dns_failure",layer="dns",status="down"} 1',
  ]);
  expect(await samples('open_incident')).toEqual([
    'netdiag_open_incident{cause="dns_failure",layer="dns",status="down",account=""} 1',
    'netdiag_open_incident{cause="ipv6_broken",layer="connection",status="degraded",account="work"} 1',
  ]);
  expect(await samples('status')).toContain('netdiag_status{status="down"} 1');
  expect(await samples('bot_up')).toEqual(['netdiag_bot_up 0']);

  open = open.slice(1);
  expect(await samples('bot_up')).toEqual(['netdiag_bot_up 1']);
  observe('active_cycle_result', cycle('failed'));
  expect(await samples('status')).toContain('netdiag_status{status="down"} 1');

  open = [];
  observe('active_cycle_result', cycle('ok'));
  expect([...(await samples('current_cause')), ...(await samples('open_incident'))]).toEqual([]);
  expect(await samples('status')).toContain('netdiag_status{status="ok"} 1');
});

test("the bot's downtime never falls, although an incident's end is dated back", async () => {
  const downtimes = [5000, 3000, 6000];
  const summary = () => ({ bot_downtime_ms: downtimes.shift(), log_error: null, config_error: null });
  const { samples } = await setUp({ summary });
  for (const seconds of [5, 5, 6])
    expect(await samples('bot_downtime')).toEqual([`netdiag_bot_downtime_seconds_total ${seconds}`]);
});

test('a new address keeps the counts, and a busy one leaves the old in use', async () => {
  const { server, observe, samples, get } = await setUp();
  observe('connectivity_drop', {});
  await expect(server.reconfigure(configOn((await startReceiver()).port))).rejects.toThrow(/already in use/);
  expect(await samples('connection_drops')).toEqual(['netdiag_connection_drops_total 1']);
  const port = await freePort();
  await server.reconfigure(configOn(port));
  expect(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).toContain('drops_total 1');
  await expect(get('/healthz')).rejects.toThrow();
});

test('/healthz follows the loops, and nothing else is served', async () => {
  let isHealthy = true;
  const { get } = await setUp({ isHealthy: () => isHealthy });
  expect((await get('/healthz?x')).status).toBe(200);
  isHealthy = false;
  const answers = await Promise.all([get('/healthz'), get('/'), get('/metrics', { method: 'POST' })]);
  expect(answers.map(({ status }) => status)).toEqual([503, 404, 405]);
});

test('a busy port is a clear error', async () => {
  const { port } = await startReceiver();
  await expect(startMetrics(configOn(port), workerWith({}))).rejects.toThrow(
    /metrics\.listen.*already in use/,
  );
});

test('closes although a client is connected, and leaves the global registry alone', async () => {
  const { port, server, get } = await setUp();
  await get('/healthz');
  connect(port, '127.0.0.1')
    .on('error', () => {})
    .write('GET /met');
  await server.close();
  await expect(get('/healthz')).rejects.toThrow();
  expect(register.getMetricsAsArray()).toEqual([]);
});

test('metrics.md lists every metric, and the rules and the dashboard use no other', async () => {
  const namesIn = (text) =>
    new Set(text.match(/netdiag_\w+/g).map((name) => name.replace(/_(bucket|sum|count)$/, '')));
  const namesOf = (file) => namesIn(readFileSync(join(ROOT, 'references', file), 'utf8'));
  const served = namesIn(await (await setUp()).text());
  expect(namesOf('metrics.md')).toEqual(served);
  expect([...served]).toEqual(
    expect.arrayContaining([...namesOf('prometheus-rules.yml'), ...namesOf('grafana-dashboard.json')]),
  );
});
