import { appendFileSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { removeMute, writeMute } from '../../src/alerts/mute.js';
import { loadConfig } from '../../src/config/load.js';
import { Importer } from '../../src/figures/history/importer.js';
import { Shelf } from '../../src/figures/history/shelf.js';
import { LogLock } from '../../src/log/lock.js';
import { hostCheck } from '../../src/report/live/hosts.js';
import { SharedRead } from '../../src/report/live/shared-read.js';
import { eventually, netdiag, scratchFolder, writeConfig } from '../support/command.js';
import { openStage } from '../support/stage.js';
import { serve } from './live.js';
import { during, FAULTS, simulateRun, toJsonl } from './simulated-log.mjs';
import { MINUTE, TOKEN } from './support.js';

const CONFIG = {
  telegram: { bot_token: TOKEN },
  network: { telegram_api_host: 'botapi.example.test' },
  intervals_sec: { ping: 1 },
  bot: { mode: 'polling' },
};
const HEALTHY = { log_error: null, config_error: null, longest_silence_ms: 10 * MINUTE };

/** A folder with a config, and the means to leave in it what a worker would. */
function site() {
  const folder = scratchFolder();
  writeConfig(folder, CONFIG);
  mkdirSync(join(folder, 'logs'));
  const logPath = join(folder, 'logs/netdiag.jsonl');
  const lock = new LogLock(logPath);
  onTestFinished(() => lock.release());
  let last = null;
  return {
    folder,
    logPath,
    lock,
    /** A run whose last cycle has just ended. */
    write({ cycles = 4, ...options } = {}) {
      const start = Date.now() - (cycles - 1) * 30_000 - 1000;
      const records = [...simulateRun({ cycles, start, killed: true, ...options })];
      last = records.findLast(({ event }) => event === 'active_cycle_result');
      appendFileSync(logPath, toJsonl(records));
    },
    add: (event, details) =>
      appendFileSync(
        logPath,
        toJsonl([{ ...last, timestamp_utc: new Date().toISOString(), event, details }]),
      ),
    openIncidents(...incidents) {
      const saved = incidents.map((fields, index) => ({
        duration_ms: 1000,
        incident: {
          incident_id: `id-${index}`,
          started_at_utc: new Date(Date.now() - MINUTE).toISOString(),
          ...{ summary: 'It failed.', evidence: [], fix: [], steps: [], also: [], observations: {} },
          ...fields,
        },
      }));
      writeFileSync(
        join(folder, 'logs/netdiag-incident.json'),
        JSON.stringify({ version: 2, incidents: saved }),
      );
    },
  };
}

const ticked = async (server) =>
  [...(await server.ask('/part/now')).body.matchAll(/class="is-ok" id="layer-(\w+)"/g)].map(
    ([, layer]) => layer,
  );

describe('the server', () => {
  it('answers only GET and HEAD, under its own names, and writes nothing', async () => {
    const { folder, write } = site();
    write();
    const files = () =>
      readdirSync(folder, { recursive: true }).map((name) => [name, statSync(join(folder, name)).mtimeMs]);
    const before = files();
    const { ask, port, stop } = await serve(folder);
    const statusAs = async (host) => (await ask('/', { headers: { host } })).status;
    for (const host of [`localhost:${port}`, 'localhost:9000', `[::1]:${port}`])
      expect(await statusAs(host)).toBe(200);
    for (const host of [
      `rebound.example.test:${port}`,
      '127.0.0.1.example.test',
      'localhost@example.test',
      '192.0.2.7',
    ])
      expect(await statusAs(host)).toBe(403);
    for (const method of ['POST', 'PUT', 'DELETE', 'OPTIONS'])
      expect((await ask('/', { method })).status).toBe(405);
    for (const path of ['/config.json', '/part/constructor', '/part/', '/%'])
      expect((await ask(path)).status).toBe(404);
    expect((await ask('/?period=__proto__')).body).toContain('id="period" data-period="day"');

    const head = await ask('/?period=year', { method: 'HEAD' });
    expect(head).toMatchObject({ status: 200, body: '' });
    expect(head.headers['content-security-policy']).toMatch(/^default-src 'none';.*frame-ancestors 'none'$/);
    expect(head.headers['content-security-policy']).not.toContain('unsafe');
    const { headers } = await ask('/part/year');
    expect((await ask('/part/year', { headers: { 'if-none-match': headers.etag } })).status).toBe(304);
    expect(await stop()).toMatchObject({ code: 0, stderr: '' });
    expect(files()).toEqual(before);
  });

  it('warns of another address, and explains a busy port or a bad one', async () => {
    const { folder } = site();
    const { port, output } = await serve(folder, '0.0.0.0:0');
    expect(output.stderr).toContain('the page has no login');
    const run = (listen) => netdiag(['serve', '--listen', listen], { cwd: folder });
    const [busy, bad] = await Promise.all([run(port), run('localhost:99999')]);
    expect(busy.code).toBe(1);
    expect(busy.stderr).toContain(`cannot listen on 127.0.0.1:${port}: the port is already in use`);
    expect(bad.code).toBe(2);
    expect(bad.stderr).toContain('is not HOST:PORT');
  });

  it('takes any address but no foreign name when it listens beyond loopback', () => {
    const isOurs = hostCheck('bots.example.test', '192.0.2.7');
    const hosts = ['198.51.100.1:8642', 'BOTS.example.test.', 'other.example.test', '', undefined];
    expect(hosts.map(isOurs)).toEqual([true, true, false, false, false]);
  });

  it('reads once for all who ask, and rests after a slow read', async () => {
    let [now, reads] = [0, 0];
    const read = async () => {
      await null;
      now += 100;
      return ++reads;
    };
    const shared = new SharedRead(read, () => now);
    expect(await Promise.all([shared.get(5000, 'a'), shared.get(0, 'b'), shared.get(0, 'c')])).toEqual([
      1, 1, 1,
    ]);
    now += 899;
    expect(await shared.get(5000, 'b')).toBe(1);
    now += 1;
    expect([await shared.get(5000, 'a'), await shared.get(5000, 'b')]).toEqual([1, 2]);
    now += 5000;
    expect(await shared.get(5000, 'b')).toBe(3);
  });
});

describe('the state now', () => {
  it('follows a real worker that starts, meets a bad config, hangs, is killed and is stopped', async () => {
    const stage = await openStage();
    const quick = { timeouts_ms: { connect: 600, request: 600 }, logging: { max_file_size_mb: 0.02 } };
    stage.configure(quick);
    const { says } = await serve(stage.folder);
    expect(await says('the worker has not been started')).toContain('netdiag start --config');

    const worker = stage.run(quick);
    await says('The path to Telegram works');
    writeFileSync(join(stage.folder, 'config.json'), '{"intervals_sec": {"ping": "often"}}');
    expect(await says('The edited config was not applied')).toContain('intervals_sec.ping');
    worker.child.kill('SIGSTOP');
    const hanging = await says('the worker hangs');
    expect(hanging).not.toContain('token accepted');
    expect(hanging).toContain(`kill -KILL ${worker.child.pid} `);
    await worker.stop('SIGKILL');
    await says('the worker is dead');

    const next = stage.run(quick);
    await says('The path to Telegram works');
    await next.stop();
    await says('the worker is stopped');
  });

  it('ticks only what was measured, and never calls a bot in doubt working', async () => {
    const { folder, lock, write, add, openIncidents } = site();
    await lock.claim(HEALTHY);
    const server = await serve(folder);
    await server.says('waiting for a first result');
    write();
    await server.says("The bot's process is not measured");
    expect(await ticked(server)).toEqual(['tls', 'telegram']);

    add('bot_process', { state: 'running', pid: 4242, uptime_sec: 7200, runtime: 'node', connections: 1 });
    add('transfer_probe', { download: { outcome: 'complete' }, upload: { outcome: 'not_measured' } });
    expect(await server.says('large download works')).toMatch(/The bot works.*Pid 4242 Up for 2 h/);
    expect(await ticked(server)).toEqual(['tls', 'transfer', 'telegram', 'bot']);

    add('bot_process', { state: 'running', pid: 4242, connections: 0 });
    expect(await server.says('not seen polling')).toContain('The path to Telegram works');
    add('bot_process', { state: 'running', pid: 4242, connections: 1, gateway: 'unready' });
    expect(await server.says('is not ready')).toContain('The path to Telegram works');

    openIncidents({ cause: 'packet_loss', status: 'degraded' });
    await server.says('The bot is degraded: Packet loss');
    add('bot_process', { state: 'gone', reason: 'its pid file is stale' });
    await server.says("In doubt: the bot's process is not running");
    write({ runId: 'run-b', faultAt: during([3, 4, FAULTS.blocked]) });
    await server.says('In doubt: the last request failed');
    expect(await ticked(server)).toEqual([]);

    openIncidents(
      { cause: 'ip_blocked', status: 'down' },
      { cause: 'from_a_later_version', status: 'degraded' },
    );
    expect(await server.says('The bot is down: Addresses blocked')).toMatch(
      /1 more incident.*from_a_later_version/,
    );
    lock.release();
    expect(await server.says('the worker is dead')).toContain('Last known: Addresses blocked');
  });

  it('shows a mute, a log that cannot be written, and a worker out of sight', async () => {
    const { folder, logPath, lock, write, add } = site();
    write();
    await lock.claim({ ...HEALTHY, log_error: 'no space left on device' });
    writeMute(logPath, 60 * MINUTE);
    const { says, text } = await serve(folder);
    expect(await says('the log is not being written')).toMatch(/no space left on device.*are muted until/);
    lock.release();
    await says('the worker is dead');
    // It came and went while nobody looked.
    write({ runId: 'run-b' });
    add('active_cycle_result', { ping_success: false, error: 'of a dead worker' });
    removeMute(logPath);
    await eventually(async () => !(await text()).includes('are muted'));
    expect(await text()).toContain('the worker is dead');
    add('active_cycle_result', { ping_success: true, outcome: 'ok' });
    await says('The path to Telegram works');
  });

  it('masks the secrets of an unredacted log, and offers only commands for copying', async () => {
    const { folder, lock, write, openIncidents } = site();
    const secret = TOKEN.split(':')[1];
    const text = `<img src=x> \`reboot\` ${secret}`;
    write({ token: TOKEN, faultAt: during([1, 4, { ...FAULTS.blocked, error: text, text }]) });
    const long = `echo ${'a'.repeat(900)} '<b>'`;
    const steps = [text, long, 'echo one\necho two'].map((command, index) => ({
      text,
      command: index ? command : null,
    }));
    openIncidents({ cause: 'ip_blocked', status: 'down', summary: text, evidence: [text], steps });
    await lock.claim({ ...HEALTHY, config_error: text });
    const { ask } = await serve(folder);
    const { body } = await ask('/');
    expect(body).toContain('&#60;img src=x&#62; `reboot` &#60;BOT_TOKEN&#62;');
    expect(body).not.toContain(secret);
    expect(body).not.toContain('<img');
    expect([...body.matchAll(/<code>(.*?)<\/code>/g)].map(([, code]) => code)).toEqual([
      expect.stringMatching(/^netdiag validate-config/),
      `echo ${'a'.repeat(900)} &#39;&#60;b&#62;&#39;`,
    ]);
  });
});

it('shows a year from the history, and says where the log is gone', async () => {
  const { folder, logPath, write } = site();
  const start = new Date().setUTCHours(12) - 200 * 1440 * MINUTE;
  write({ runId: 'old', start, cycles: 40, killed: false, faultAt: during([10, 20, FAULTS.blocked]) });
  const config = loadConfig(join(folder, 'config.json'), { env: {} });
  await (await Importer.prepare(config, new Shelf(logPath))).run();
  rmSync(logPath);
  write();
  const { ask, text } = await serve(folder);
  const year = await text('year');
  expect(year).toContain('1 incident, 5 min in all. Cause: Addresses blocked');
  expect(year).toContain('only incidents and hourly figures remain');
  expect((await ask('/part/year')).body).toMatch(/class="day-down" title="[\d-]+: up 75% of 20 min/);
  expect((await ask('/part/days')).body.match(/<span class="[\w-]+" title=/g)).toHaveLength(90);
  expect(await text('week')).toMatch(/No incidents(?!.*hourly figures)/);
});
