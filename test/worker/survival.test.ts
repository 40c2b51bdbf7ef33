import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode } from 'dns-packet';
import { expect, onTestFinished, test } from 'vitest';
import { inspectProcess } from '../../src/base/process-identity.js';
import { refusal, tooManyRequests } from '../../src/demo/answers.js';
import { eventually, netdiag, readLogLines } from '../support/command.js';
import { fakeTools, udpServer } from '../support/servers.js';
import { openStage, STAGE_TOKEN } from '../support/stage.js';
import { stopCleanly } from './stop-cleanly.js';

test('a deleted log folder comes back, with the pid file', async () => {
  const stage = await openStage();
  const worker = stage.run();
  await stage.cycles(1);
  renameSync(join(stage.folder, 'logs'), join(stage.folder, 'doomed'));
  rmSync(join(stage.folder, 'doomed'), { recursive: true });
  expect((await stage.record('log_resumed')).details.reason).toMatch(/deleted/);
  await stage.cycles(2);
  expect((await netdiag(['status'], { cwd: stage.folder })).code).toBe(0);
  await stopCleanly(stage, worker);
});

/** A small file system of its own for the logs. It needs root. */
function mountLogs(stage, options) {
  const logs = join(stage.folder, 'logs');
  mkdirSync(logs);
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', options, 'tmpfs', logs]).status !== 0) return null;
  onTestFinished(() => spawnSync('umount', ['-l', logs]));
  return logs;
}

test('a full disk stops no probing, and the log says how many records were lost', async ({ skip }) => {
  const stage = await openStage();
  const logs = mountLogs(stage, 'size=2m') ?? skip('mounting a small disk needs root');
  const worker = stage.run();
  await stage.cycles(1);
  expect(() => writeFileSync(join(logs, 'filler'), Buffer.alloc(3 * 2 ** 20))).toThrow(/ENOSPC/);
  await eventually(() => worker.output.stderr.includes('cannot write the log'));
  const before = stage.callsTo('getMyCommands').length;
  await eventually(() => stage.callsTo('getMyCommands').length > before + 4);
  rmSync(join(logs, 'filler'));
  expect((await stage.record('log_resumed')).details).toMatchObject({
    reason: expect.stringContaining('ENOSPC'),
  });
  await stage.cycles(2);

  const summary = await stopCleanly(stage, worker);
  const missingCycles = summary.total_pings - stage.records('active_cycle_result').length;
  expect(missingCycles).toBeGreaterThanOrEqual(3);
  expect(stage.records('log_resumed')[0].details.lost_records).toBeGreaterThan(missingCycles * 5);
  expect(
    readLogLines(stage.folder).filter((line) => !line.endsWith('}}')).length,
    'torn lines',
  ).toBeLessThanOrEqual(1);
});

test('a read-only log folder stops no probing', async ({ skip }) => {
  const stage = await openStage();
  const isRoot = process.getuid() === 0;
  const logs = isRoot ? (mountLogs(stage, 'ro') ?? skip('cannot mount')) : join(stage.folder, 'logs');
  if (!isRoot) mkdirSync(logs, { mode: 0o500 });
  const worker = stage.run();
  await eventually(() => stage.callsTo('getMyCommands').length > 2);
  expect(worker.output.stderr).toMatch(/cannot write the log/);
  if (isRoot) spawnSync('mount', ['-o', 'remount,rw', logs]);
  else chmodSync(logs, 0o700);
  expect((await stage.record('log_resumed')).details.lost_records).toBeGreaterThan(5);
  await stopCleanly(stage, worker);
});

test('closed stdout and stderr do not keep it from ending well', async () => {
  const stage = await openStage();
  const worker = stage.run({ unknown_section: {} });
  worker.child.stdout.destroy();
  worker.child.stderr.destroy();
  await stage.cycles(2);
  expect((await worker.stop()).code).toBe(0);
  expect(stage.records('worker_stop')).toHaveLength(1);
});

const faketimeLibrary = spawnSync('faketime', ['now', 'printenv', 'LD_PRELOAD'], {
  encoding: 'utf8',
}).stdout?.trim();

test.skipIf(!faketimeLibrary).for(['+2h', '-2h'])(
  'a wall clock stepped by %s changes no duration',
  async (step) => {
    const stage = await openStage();
    const clock = join(stage.folder, 'clock');
    writeFileSync(clock, '+0');
    const env = {
      LD_PRELOAD: faketimeLibrary,
      FAKETIME_TIMESTAMP_FILE: clock,
      FAKETIME_NO_CACHE: '1',
      DONT_FAKE_MONOTONIC: '1',
    };
    stage.fault = () => refusal(502, 'Bad Gateway');
    const worker = stage.run({}, { env });
    const opened = await stage.record('incident_opened');
    writeFileSync(`${clock}.next`, step);
    renameSync(`${clock}.next`, clock);
    await stage.cycles(5);
    stage.fault = () => undefined;
    const closed = await stage.record('incident_closed');
    const summary = await stopCleanly(stage, worker);

    expect(Math.abs(Date.parse(closed.timestamp_utc) - Date.parse(opened.timestamp_utc))).toBeGreaterThan(
      3_600_000,
    );
    for (const ms of [
      closed.details.duration_ms,
      summary.total_downtime_ms,
      summary.total_runtime_sec * 1000,
    ]) {
      expect(ms).toBeGreaterThan(0);
      expect(ms).toBeLessThan(3_600_000);
    }
    expect(summary.suspended_ms).toBe(0);
  },
);

function keepWriting(response, chunk, everyMs) {
  response.writeHead(200);
  const timer = setInterval(() => response.write(chunk), everyMs);
  response.on('close', () => clearInterval(timer));
}

test.for([
  ['drips', 'timeout', ({ response }) => keepWriting(response, ' ', 50)],
  ['never answers', 'timeout', () => {}],
  [
    'sends an endless body',
    'response_too_large',
    ({ response }) => keepWriting(response, Buffer.alloc(1 << 20), 5),
  ],
  [
    'sends HTML',
    'invalid_response',
    ({ response, request }) => response.end(`<html>\x1b[2J ${request.url}</html>`),
  ],
  ['sends broken JSON', 'invalid_response', ({ response }) => response.end('{"ok":tr')],
  ['sends nothing', 'invalid_response', ({ response }) => response.end()],
  [
    'cuts the body short',
    'closed',
    ({ request }) => request.socket.end('HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{"ok":true}'),
  ],
  [
    'echoes the request as garbage',
    'invalid_response',
    ({ request }) => request.socket.end(`${request.url} is no status line\r\n\r\n`),
  ],
])('a server that %s is a failure, and the worker recovers', async ([, code, misbehave]) => {
  const stage = await openStage();
  stage.fault = (call) => {
    misbehave(call);
    return 'taken';
  };
  const worker = stage.run({ timeouts_ms: { request: code === 'timeout' ? 1500 : 10_000 } });
  await stage.record('incident_opened');
  stage.fault = () => undefined;
  await stage.record('incident_closed');
  expect(stage.records('telegram_request')[0].details.failure.code).toBe(code);
  expect((await stopCleanly(stage, worker)).connection_drops).toBe(1);
});

test('a server that echoes the token does not get it into the log', async () => {
  const stage = await openStage();
  stage.fault = ({ response, request }) => {
    response
      .setHeader('Location', encodeURIComponent(request.url))
      .setHeader('Set-Cookie', 'session=cookie-value');
    return refusal(500, `no such thing as ${STAGE_TOKEN} or ${STAGE_TOKEN.split(':')[1]}`);
  };
  const worker = stage.run();
  await stage.record('incident_opened');
  await stopCleanly(stage, worker, ['cookie-value']);
});

test.for([
  [1e18, 86_400],
  [-5, 30],
  ['soon', 30],
])('retry_after %s becomes %s s', async ([stated, believed]) => {
  const stage = await openStage();
  stage.fault = ({ token }) => (token ? tooManyRequests(stated) : undefined);
  const worker = stage.run();
  await stage.cycles(3);
  expect(stage.records('telegram_request')[0].rate_limit.retry_after_sec).toBe(believed);
  await stopCleanly(stage, worker);
  expect(stage.calls.filter(({ token }) => token)).toHaveLength(1);
});

test.for([
  ['garbage', (query) => Buffer.concat([query.subarray(0, 2), Buffer.from('8180ffffffffc00cc00c', 'hex')])],
  [
    "another question's answer",
    (query) =>
      encode({
        type: 'response',
        id: query.readUInt16BE(0),
        questions: [{ name: 'other.test', type: 'A' }],
        answers: [{ name: 'other.test', type: 'A', data: '127.0.0.9' }],
      }),
  ],
])('a resolver that sends %s is not believed', async ([, reply]) => {
  const stage = await openStage();
  const resolver = `127.0.0.1:${await udpServer((query) => [reply(query)])}`;
  const worker = stage.run({ network: { public_dns_resolvers: [resolver] } });
  const { dns_resolution: dns, details } = await stage.record('dns_resolved');
  expect(dns.public_records[resolver]).toEqual([]);
  expect(details.resolver_errors[resolver]).toMatch(/garbage/);
  // Cycles that waited for this resolver could never get ahead of the DNS records.
  await eventually(() => stage.records('active_cycle_result').length > stage.records('dns_resolved').length);
  expect((await stopCleanly(stage, worker)).failed_pings).toBe(0);
});

test('a ping that hangs delays no cycle, sees no token, and is ended with the worker', async () => {
  const stage = await openStage();
  const hang = `[ "$1" = -V ] && exit; trap '' TERM; env >> seen; echo "$@" >> seen; sleep 600 & echo $! >> pids; wait`;
  const env = {
    PATH: fakeTools(stage.folder, { ping: hang, traceroute: hang }),
    TELEGRAM_BOT_TOKEN: STAGE_TOKEN,
  };
  const worker = stage.run({ timeouts_ms: { subprocess: 600_000 } }, { env });
  await stage.cycles(6);
  expect((await stopCleanly(stage, worker)).failed_pings).toBe(0);
  expect(readFileSync(join(stage.folder, 'seen'), 'utf8')).not.toContain(STAGE_TOKEN);
  const pids = readFileSync(join(stage.folder, 'pids'), 'utf8').trim().split('\n').map(Number);
  await eventually(() => pids.every((pid) => inspectProcess(pid) === null));
  expect(existsSync(join(stage.folder, 'logs/netdiag.pid'))).toBe(false);
});

test.skipIf(process.platform !== 'linux')(
  'a ping that worked, and then fails or hangs, is reported each time',
  async () => {
    const stage = await openStage();
    const ping = `[ "$1" = -V ] && exit; echo >> runs
    case $(wc -l < runs) in 3) echo 'ping: connect: Network is unreachable' >&2; exit 2;; 17) exec sleep 600;; esac
    printf '4 packets transmitted, 3 received, 25%% packet loss, time 3ms\\nrtt min/avg/max/mdev = 1/2/3/0 ms\\n'`;
    const script = `case "$*" in *-M*) exit 2;; esac; ${ping}`;
    const settings = { intervals_sec: { ping: 0.1 }, timeouts_ms: { subprocess: 2000 } };
    const worker = stage.run(settings, { env: { PATH: fakeTools(stage.folder, { ping: script }) } });
    await stage.record('packet_loss_probe', undefined, 18);
    await stopCleanly(stage, worker);
    const seen = stage
      .records('packet_loss_probe')
      .map((record) => record.packet_loss_indicator?.percent ?? record.details.not_measured);
    expect(seen.filter((result) => result !== 25)).toEqual([
      'ping: connect: Network is unreachable',
      'ping did not finish in time',
    ]);
  },
);
