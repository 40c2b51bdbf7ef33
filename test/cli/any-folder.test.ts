import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createWorker } from '../../src/worker/create-worker.js';
import { eventually, netdiag, scratchFolder } from '../support/command.js';
import { httpProxy } from '../support/servers.js';
import { openStage } from '../support/stage.js';

/** A user with a set-up in one folder, who types commands there and at home. */
async function user(overrides = {}) {
  const stage = await openStage();
  const config = stage.configure(overrides);
  const home = scratchFolder();
  const typeIn =
    (cwd) =>
    (...args) =>
      netdiag(args, { cwd, env: { HOME: home } });
  onTestFinished(() => netdiag(['stop', '--config', config], { cwd: home }).catch(() => {}));
  return { stage, config, home, there: typeIn(stage.folder), atHome: typeIn(home) };
}

const pidIn = ({ stdout }) => /(?:Started background worker|running) pid=(\d+)/.exec(stdout)?.[1];

test('after start, every command finds the set-up from another folder, and says so', async () => {
  const { stage, config, there, atHome } = await user();
  expect(await atHome('status')).toMatchObject({
    code: 1,
    stdout: 'stopped\n',
    stderr: expect.stringMatching(/^No config was found/),
  });
  const started = await there('start');
  expect(started.stderr).toBe('');
  await stage.cycles(2);

  for (const args of [
    ['status'],
    ['check', '--json'],
    ['report'],
    ['logs', '-n', '1'],
    ['validate-config'],
    ['start'],
  ]) {
    expect(await atHome(...args), String(args)).toMatchObject({
      code: 0,
      stderr: `Using ${config}, remembered from netdiag init or start\n`,
    });
  }
  expect(JSON.parse((await atHome('check', '--json')).stdout).observations.api.has_token).toBe(true);
  expect((await atHome('stop')).stdout).toBe(`Stopped worker pid=${pidIn(started)}\n`);
  expect(stage.records('worker_start')).toHaveLength(1);

  rmSync(config);
  expect((await atHome('status')).stderr).toContain(`the remembered ${config} is gone`);
});

test('--config picks one of two workers, and a folder with a config of its own has neither', async () => {
  const { config, home, there, atHome } = await user();
  const other = await openStage();
  const otherConfig = other.configure();
  const first = pidIn(await there('start', '--pid-file', 'odd.pid'));
  const second = pidIn(await atHome('start', '--config', otherConfig));
  onTestFinished(() => netdiag(['stop'], { cwd: home }).catch(() => {}));

  expect(pidIn(await atHome('status', '--config', config))).toBe(first);
  expect(pidIn(await there('status', '--config', otherConfig))).toBe(second);
  const third = join(home, 'third');
  mkdirSync(third);
  writeFileSync(join(third, 'config.json'), '{}');
  expect(await netdiag(['stop'], { cwd: third, env: { HOME: home } })).toMatchObject({ code: 1 });
  expect((await atHome('stop', '--config', config)).stdout).toBe(`Stopped worker pid=${first}\n`);
  expect((await atHome('stop', '--config', config)).code).toBe(1);
  expect((await atHome('stop')).stdout).toBe(`Stopped worker pid=${second}\n`);
});

test('restart keeps the flags, and leaves the worker alone while the config has errors', async () => {
  const { stage, config, home, there, atHome } = await user();
  const proxy = { url: `http://127.0.0.1:${(await httpProxy('me:secret-7')).port}` };
  const first = pidIn(
    await there('start', '--proxy', proxy.url.replace('//', '//me:secret-7@'), '--pid-file', 'odd.pid'),
  );
  const restarted = await atHome('restart');
  expect(restarted.stdout).toMatch(new RegExp(`^Stopped worker pid=${first}\nStarted background worker`));
  expect(readFileSync(join(stage.folder, 'odd.pid'), 'utf8')).toBe(pidIn(restarted));
  expect(stage.records('worker_start').map(({ details }) => details.proxy_url)).toEqual([
    proxy.url,
    proxy.url,
  ]);
  expect(readFileSync(join(home, '.local/state/netdiag/setup.json'), 'utf8')).not.toContain('secret-7');

  writeFileSync(config, '{"intervals_sec": {"ping": "soon"}}');
  expect(await atHome('restart')).toMatchObject({ code: 2, stdout: '' });
  await eventually(async () =>
    /config: the edit was NOT applied.*intervals_sec.ping/.test((await atHome('status')).stdout),
  );
  expect((await atHome('stop', '--config', config)).code).toBe(0);
});

test('a log has one worker, whatever its pid file, and stop never signals a program that embeds one', async () => {
  const { stage, config, atHome } = await user();
  const settings = stage.settings({
    logging: {
      log_file_path: join(stage.folder, 'logs/netdiag.jsonl'),
      summary_file_path: join(stage.folder, 'logs/netdiag-summary.json'),
    },
  });
  const embedded = createWorker(settings);
  await embedded.start();
  onTestFinished(() => embedded.stop());

  await expect(createWorker(settings).start()).rejects.toThrow(`(pid ${process.pid}) is already writing`);
  expect((await atHome('start', '--config', config, '--pid-file', 'other.pid')).stdout).toBe(
    `Already running with pid=${process.pid}\n`,
  );
  expect(pidIn(await atHome('status', '--config', config))).toBe(String(process.pid));
  expect(await atHome('stop', '--config', config)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('inside another program'),
  });
  await embedded.stop();
  expect((await atHome('start', '--config', config, '--pid-file', 'other.pid')).stdout).toMatch(/^Started/);
});

test('status shows a log that is not being written', async () => {
  const { stage, there } = await user();
  await there('start');
  await stage.cycles(1);
  expect((await there('status')).stdout).not.toContain('NOT');
  const path = join(stage.folder, 'logs/netdiag.jsonl');
  await eventually(() => {
    rmSync(path, { force: true });
    try {
      return mkdirSync(path) ?? true;
    } catch {
      return false; // The worker was quicker.
    }
  });
  await eventually(async () => /log: NOT being written: .*not a file/.test((await there('status')).stdout));
  rmSync(path, { recursive: true });
  await eventually(async () => JSON.parse((await there('status', '--json')).stdout).log_error === null);
});

test('a bare netdiag shows the help', async () => {
  expect(await netdiag([], { cwd: scratchFolder() })).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('netdiag check'),
    stderr: '',
  });
});
