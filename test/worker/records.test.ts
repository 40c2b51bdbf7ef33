import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { refusal, tooManyRequests } from '../../src/demo/answers.js';
import { eventually, OUTSIDE_FILES, readLogLines } from '../support/command.js';
import { expectNoSecrets } from '../support/secrets.js';
import { fakeTools, httpProxy } from '../support/servers.js';
import { openStage, STAGE_HOST, STAGE_TOKEN } from '../support/stage.js';

const KEYS =
  `timestamp_utc event level source_ip source_port destination_ip destination_port dns_resolution tls
  http_request http_response payload_bytes round_trip_latency_ms tcp_state retries timeout_ms socket_error
  packet_loss_indicator connection_reset rate_limit exception_stacktrace details schema_version run_id timings_ms`.split(
    /\s+/,
  );

const isGetMe = ({ details }) => details.telegram_method === 'getMe';

test('a healthy run measures every field, and prints the summary that it saves', async () => {
  const stage = await openStage();
  const worker = stage.run();
  await stage.cycles(3);
  const { code, stdout, stderr } = await worker.stop('SIGINT');

  expect(code).toBe(0);
  const summaryPath = join(stage.folder, 'logs/netdiag-summary.json');
  expect(stdout).toBe(readFileSync(summaryPath, 'utf8'));
  expect(JSON.parse(stdout)).toMatchObject({
    failed_pings: 0,
    availability_percent: 100,
    current_status: 'ok',
    current_destination_ip: '127.0.0.1',
  });
  for (const line of readLogLines(stage.folder)) {
    expect(Object.keys(JSON.parse(line))).toEqual(KEYS);
    expect(line).toContain('"rate_limit":{"detected":false,');
  }
  expect(
    stage
      .records()
      .slice(-2)
      .map(({ event }) => event),
  ).toContain('worker_stop');
  expect(stage.records('signal_received')[0].details.signal).toBe('SIGINT');

  const [first, second] = stage.records('telegram_request').filter(isGetMe);
  expect(first).toMatchObject({
    source_port: stage.calls[0].port,
    destination_port: stage.api.port,
    tcp_state: 'tcp_closed',
    http_request: { path: '/bot<BOT_TOKEN>/getMe' },
    dns_resolution: { selected_ipv4: '127.0.0.1', system_records: [{ ttl: 300 }] },
    tls: {
      version: 'TLSv1.3',
      session_reused: false,
      certificate: { issuer: 'netdiag stand-in root', names: expect.arrayContaining([STAGE_HOST]) },
    },
  });
  const { connect, tls, first_byte, transfer } = first.timings_ms;
  expect(first.round_trip_latency_ms).toBeCloseTo(connect + tls + first_byte + transfer, 2);
  expect(first.payload_bytes.received).toBeGreaterThan(Number(first.http_response.headers['content-length']));
  expect(first.payload_bytes.sent).toBeGreaterThan(STAGE_TOKEN.length);
  expect(second.tls).toMatchObject({ session_reused: true, certificate: first.tls.certificate });
  expect(second.source_port).not.toBe(first.source_port);
  const sameCycle = stage
    .records('telegram_request')
    .filter(({ details }) => details.cycle_id === first.details.cycle_id);
  expect(sameCycle.map(({ details }) => details.telegram_method)).toEqual([
    'getMe',
    'sendMessage',
    'deleteMessage',
    'getMyCommands',
    'getWebhookInfo',
  ]);
  expect(new Set(sameCycle.map(({ source_port }) => source_port)).size).toBe(1);

  for (const path of [summaryPath, join(stage.folder, 'logs/netdiag.jsonl')])
    expect(statSync(path).mode & 0o777).toBe(0o600);
  expectNoSecrets(stage.folder, [stdout, stderr]);
});

const SAMPLE = join(OUTSIDE_FILES, 'samples/predecessor-log.jsonl');

test.skipIf(!existsSync(SAMPLE))(
  "every event keeps netdiag.py's details, and the summary its keys",
  async () => {
    const stage = await openStage();
    const worker = stage.run();
    await stage.record('mtu_discovery');
    await stage.record('traceroute_result');
    stage.fault = () => refusal(502, 'Bad Gateway');
    await stage.record('connectivity_drop');
    stage.fault = () => undefined;
    await stage.record('recovery_detected');
    await worker.stop();
    const theirs = readFileSync(SAMPLE, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    for (const { event, details } of new Map(theirs.map((record) => [record.event, record])).values()) {
      expect(Object.keys(stage.records(event)[0].details), event).toEqual(
        expect.arrayContaining(Object.keys(details)),
      );
    }
    const oldKeys = Object.keys(theirs.at(-1).details.summary);
    expect(Object.keys(stage.records('worker_stop')[0].details.summary).slice(0, oldKeys.length)).toEqual(
      oldKeys,
    );
  },
);

test('an outage that is still open counts, and failed attempts stay out of the latency', async () => {
  const stage = await openStage();
  const worker = stage.run({ timeouts_ms: { request: 1500 } });
  await stage.cycles(2);
  stage.fault = () => 'taken';
  await stage.record('connectivity_drop');
  const summary = JSON.parse((await worker.stop()).stdout);
  expect(summary.connection_drops).toBe(1);
  expect(summary.total_downtime_ms).toBeGreaterThanOrEqual(1500);
  expect(summary.availability_percent).toBeLessThan(100);
  const worked = stage
    .records('telegram_request')
    .filter((record) => isGetMe(record) && record.details.success);
  expect(summary.max_latency_ms).toBeLessThanOrEqual(
    Math.max(...worked.map((record) => record.round_trip_latency_ms)),
  );
  expect(stage.records('telegram_request').findLast(isGetMe)).toMatchObject({
    level: 'ERROR',
    socket_error: 'timeout',
    tcp_state: 'http_request_sent',
    timeout_ms: 1500,
    exception_stacktrace: expect.stringContaining('timeout'),
    details: { failure: { code: 'timeout', phase: 'first_byte' } },
  });
});

test('a failure that a retry cures is counted, and is no drop', async () => {
  const stage = await openStage();
  stage.fault = ({ request }) => {
    if (stage.calls.length > 1) return undefined;
    request.socket.destroy();
    return 'taken';
  };
  const worker = stage.run({ retry: { max_retries: 2 } });
  await stage.cycles(2);
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({
    failed_pings: 0,
    failed_attempts: 1,
    connection_drops: 0,
    incidents: 0,
  });
  expect(
    stage
      .records('telegram_request')
      .slice(0, 2)
      .map(({ retries }) => retries),
  ).toEqual([0, 1]);
});

test('a 401 is a bad token, not a drop', async () => {
  const stage = await openStage();
  const worker = stage.run({ telegram: { bot_token: '1:wrong' } });
  await stage.record('incident_opened');
  await stage.cycles(2);
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({
    connection_drops: 0,
    current_cause: 'bad_token',
    average_latency_ms: null,
  });
});

test('after a 429 the token rests, across a restart and in check too, while the path is still tested', async () => {
  const stage = await openStage();
  stage.fault = ({ token }) => (token ? tooManyRequests(600) : undefined);
  const worker = stage.run();
  await stage.record('incident_opened');
  await stage.cycles(3);
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({
    connection_drops: 0,
    failed_pings: 1,
    current_cause: 'rate_limited',
  });
  const again = stage.run();
  await stage.cycles(2);
  await again.stop();
  expect((await stage.check()).verdict.cause).toBe('rate_limited');
  expect(stage.calls.filter(({ token }) => token)).toHaveLength(1);
  expect(stage.records('telegram_request')[0].rate_limit).toMatchObject({
    detected: true,
    retry_after_sec: 600,
  });
});

test('the token is used again once retry_after has passed', async () => {
  const stage = await openStage();
  stage.fault = () => (stage.calls.length === 1 ? tooManyRequests(1) : undefined);
  stage.run();
  await eventually(() => stage.callsTo('sendMessage').length > 0);
  const [limited, next] = stage.calls.filter(({ token }) => token);
  expect(next.at - limited.at).toBeGreaterThanOrEqual(1000);
});

test('only another set of addresses is a DNS change', async () => {
  const stage = await openStage();
  const serve = async (change) => {
    change();
    await stage.cycles(3);
  };
  stage.dns.zone.set(STAGE_HOST, ['127.0.0.1', '127.0.0.2']);
  const worker = stage.run();
  await stage.cycles(1);
  await serve(() => Object.assign(stage.dns, { ttl: 5 }).zone.set(STAGE_HOST, ['127.0.0.2', '127.0.0.1']));
  await serve(() => Object.assign(stage.dns, { behaviour: 'servfail' }));
  await serve(() => Object.assign(stage.dns, { behaviour: 'ok' }));
  expect(stage.records('dns_resolved').filter(({ details }) => details.dns_changed)).toEqual([]);
  await serve(() => Object.assign(stage.dns, { behaviour: 'servfail' }));
  await serve(() => Object.assign(stage.dns, { behaviour: 'ok' }).zone.set(STAGE_HOST, ['127.0.0.1']));
  // The public resolver answered all along, and hid no failure.
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({
    dns_changes_detected: 1,
    connection_drops: 2,
  });
});

test('redaction can be turned off for the log alone', async () => {
  const stage = await openStage();
  const worker = stage.run({ logging: { redact_sensitive_fields: 'false' } });
  const record = await stage.record('telegram_request');
  const { stdout } = await worker.stop();
  expect(record.http_request.path).toContain(STAGE_TOKEN);
  expect(stdout).not.toContain(STAGE_TOKEN);
});

test.skipIf(process.platform === 'darwin')(
  'a missing tool gives one warning with its install command, and the rest runs',
  async () => {
    const stage = await openStage();
    const worker = stage.run({ intervals_sec: { traceroute: 0.3 } }, { env: { PATH: stage.folder } });
    await stage.record('traceroute_result', undefined, 3);
    const { stderr, stdout } = await worker.stop();
    expect(stderr.match(/apt install \S+/g).sort()).toEqual([
      'apt install iputils-ping',
      'apt install traceroute',
    ]);
    expect(stage.records('packet_loss_probe')[0]).toMatchObject({
      packet_loss_indicator: null,
      details: { returncode: 127 },
    });
    expect(JSON.parse(stdout).failed_pings).toBe(0);
  },
);

test('load balancing is no route change, and a new router is one', async () => {
  const stage = await openStage();
  const PATH = fakeTools(stage.folder, {
    traceroute: `echo >> runs; n=$(wc -l < runs)
      echo " 1  192.0.2.1  1 ms"
      [ $((n % 3)) = 0 ] && echo " 2  * * *" || echo " 2  198.51.100.1  2 ms"
      [ $((n % 2)) = 0 ] && echo " 3  203.0.113.1  3 ms" || echo " 3  203.0.113.2  3 ms"
      [ $n -lt 9 ] && echo " 4  203.0.113.40  4 ms" || echo " 4  203.0.113.41  4 ms"`,
  });
  stage.run({ intervals_sec: { traceroute: 0.1 } }, { env: { PATH } });
  await stage.record('traceroute_result', undefined, 18);
  expect(stage.records('route_changed').map(({ details }) => details.changed_hops)).toEqual([[4]]);
});

test('a proxy password that is a plain word garbles no record', async () => {
  const stage = await openStage();
  const { port } = await httpProxy('me:telegram');
  stage.run({ network: { proxy_url: `http://me:telegram@127.0.0.1:${port}` } });
  expect((await stage.record('telegram_request')).timings_ms.proxy).toBeGreaterThan(0);
  expect((await stage.record('packet_loss_probe')).details.not_measured).toMatch(/proxy/);
  expect(readLogLines(stage.folder).join()).not.toContain('me:telegram');
});
