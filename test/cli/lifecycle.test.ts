import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { inspectProcess } from '../../src/base/process-identity.js';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { eventually, launch, netdiag, scratchFolder } from '../support/command.js';
import { expectNoSecrets } from '../support/secrets.js';
import { httpProxy } from '../support/servers.js';
import { openStage } from '../support/stage.js';

function commandsIn(folder) {
  onTestFinished(() => netdiag(['stop'], { cwd: folder }).catch(() => {}));
  return async (...args) => {
    const { code, stdout, stderr } = await netdiag(args, { cwd: folder });
    return [code, (stdout || stderr).split('\n')[0]];
  };
}

function bystander(...args) {
  const child = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60000)', ...args]);
  onTestFinished(() => child.kill('SIGKILL'));
  return child;
}

function writePidFile(folder, text) {
  mkdirSync(join(folder, 'logs'), { recursive: true });
  writeFileSync(join(folder, 'logs/netdiag.pid'), text);
}

test('start, status and stop, with simultaneous starts giving one worker', async () => {
  const stage = await openStage();
  stage.configure();
  const command = commandsIn(stage.folder);
  expect(await command('status')).toEqual([1, 'stopped']);
  expect(await command('stop')).toEqual([1, 'Not running (pid file not found)']);

  writePidFile(stage.folder, '999999999');
  const starts = await Promise.all([1, 2, 3, 4].map(() => command('start')));
  const pid = readFileSync(join(stage.folder, 'logs/netdiag.pid'), 'utf8');
  expect(pid).toMatch(/^\d+$/);
  expect(starts.sort()).toEqual([
    ...Array(3).fill([0, `Already running with pid=${pid}`]),
    [0, `Started background worker pid=${pid}`],
  ]);
  expect(await command('run')).toEqual([1, `Already running with pid=${pid}`]);
  expect(await command('status')).toEqual([0, `running pid=${pid}`]);
  const json = async () => JSON.parse((await netdiag(['status', '--json'], { cwd: stage.folder })).stdout);
  await eventually(async () => (await json()).status === 'ok');
  expect(await json()).toMatchObject({ running: true, pid: Number(pid), cause: null });

  expect(await command('stop')).toEqual([0, `Stopped worker pid=${pid}`]);
  expect(inspectProcess(Number(pid))).toBeNull();
  expect(await command('status')).toEqual([1, 'stopped']);
  expect(stage.records('worker_start')).toHaveLength(1);
  expect(stage.records('worker_stop')).toHaveLength(1);
});

test('a reused pid is never signalled', async () => {
  const folder = scratchFolder();
  const command = commandsIn(folder);
  const { pid } = bystander();
  for (const identity of [null, { pid, birthmark: 'an earlier process' }]) {
    writePidFile(folder, `${pid}\n`);
    if (identity) writeFileSync(join(folder, 'logs/netdiag.pid.json'), JSON.stringify(identity));
    expect(await command('status')).toEqual([1, 'stopped (stale pid file)']);
    expect(await command('stop')).toEqual([1, 'Not running (stale pid file removed)']);
  }
  expect(inspectProcess(pid)).not.toBeNull();
});

test('a worker of netdiag.py can be stopped', async () => {
  const folder = scratchFolder();
  const { pid } = bystander('scripts/netdiag.py', 'run');
  writePidFile(folder, String(pid));
  expect(await commandsIn(folder)('stop')).toEqual([0, `Stopped worker pid=${pid}`]);
});

test.for(['nonsense', '', '0', '-1'])('a pid file that holds "%s" is invalid', async (text) => {
  const folder = scratchFolder();
  const command = commandsIn(folder);
  writePidFile(folder, text);
  expect(await command('status')).toEqual([2, 'stopped (invalid pid file)']);
  expect(await command('stop')).toEqual([2, 'Invalid pid file']);
});

test('start and run say why they cannot', async () => {
  const stage = await openStage();
  const command = commandsIn(stage.folder);
  for (const name of ['start', 'run']) {
    stage.configure({ intervals_sec: { ping: 0 } });
    expect(await command(name)).toEqual([2, expect.stringMatching(/^Config error: intervals_sec.ping/)]);
    stage.configure({ telegram: { bot_token: '123456789:REPLACE_WITH_BOT_TOKEN' } });
    expect(await command(name)).toEqual([2, expect.stringMatching(/^Config error: .*placeholder/)]);
    stage.configure({ logging: { log_file_path: 'config.json/netdiag.jsonl' } });
    expect(await command(name)).toEqual([1, expect.stringMatching(/cannot open logging.log_file_path/)]);
    stage.configure({ metrics: { listen: `127.0.0.1:${stage.api.port}` } });
    expect((await command(name))[1]).toMatch(/metrics.listen/);
  }
  expect(existsSync(join(stage.folder, 'logs/netdiag.pid'))).toBe(false);
  expect(stage.calls).toEqual([]);
});

test('flags before the command count, and a proxy password is in no argument or file', async () => {
  const stage = await openStage();
  const proxy = await httpProxy('user:proxy-password');
  const flags = ['--config', stage.configure(), '--proxy', `user:proxy-password@127.0.0.1:${proxy.port}`];
  const command = commandsIn(stage.folder);
  const [, started] = await command(...flags, 'start');
  await stage.cycles(1);
  expect(proxy.targets).not.toEqual([]);
  expect(inspectProcess(Number(started.split('=')[1])).commandLine).not.toContain('proxy-password');
  await command('stop');

  const foreground = launch([...flags, 'run'], { cwd: stage.folder });
  await stage.record('worker_start', undefined, 2);
  expect(inspectProcess(foreground.child.pid).commandLine).not.toContain('proxy-password');
  const { stdout, stderr } = await foreground.stop();
  expectNoSecrets(stage.folder, [stdout, stderr], ['proxy-password', btoa('user:proxy-password')]);
});

test('usage errors exit 2, and every command has help with examples', async () => {
  const folder = scratchFolder();
  for (const args of [[], ['nonsense'], ['status', '--nonsense'], ['status', '--pid-file']]) {
    expect((await netdiag(args, { cwd: folder })).code, args.join(' ')).toBe(2);
  }
  const { stdout } = await netdiag(['--help'], { cwd: folder });
  const names = [...stdout.split('Options:')[0].matchAll(/^ {2}netdiag ([a-z-]+)/gm)].map(([, name]) => name);
  expect(names).toHaveLength(COMMANDS.length);
  for (const { usage, examples } of COMMANDS) {
    const help = await netdiag([usage.split(' ')[0], '--help'], { cwd: folder });
    expect(examples.length).toBeGreaterThan(0);
    // Each on one line, at 80 columns.
    expect(help.stdout.split('\n')).toEqual(
      expect.arrayContaining(examples.map(([command]) => `  ${command}`)),
    );
  }
});
