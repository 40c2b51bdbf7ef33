import { once } from 'node:events';
import { mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { findByCommand, findByPidFile } from '../../src/bot/find/named.js';
import { LINUX_PROCESSES } from '../../src/bot/system/linux.js';
import { eventually, scratchFolder } from '../support/command.js';
import { idleScript, lookFor, observerOf, startGroup } from './processes.js';

const NODE = process.execPath;

async function startBot(code = '', options = {}) {
  const folder = scratchFolder();
  const script = idleScript(folder, code);
  const child = await startGroup(NODE, [script], options);
  const pidFile = join(folder, 'bot.pid');
  writeFileSync(pidFile, `${child.pid}\n`);
  return { folder, script, child, pidFile };
}

async function listen(onSocket) {
  const server = createServer((socket) => onSocket(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return server.address().port;
}

describe.skipIf(process.platform !== 'linux')('on Linux', () => {
  test('follows a process that runs, is stopped and ends, and never signals it', async () => {
    const port = await listen((socket) => socket.write('unread'));
    const { child, pidFile } = await startBot(
      `require('net').connect(${port}, '127.0.0.1').pause(); require('net').createServer().listen(0, '127.0.0.1')`,
      { env: { WANTED: 'a=b c', SECRET: 'x' } },
    );
    const observer = observerOf({ bot: { pid_file: pidFile } });
    const kill = vi.spyOn(process, 'kill');
    await expect
      .poll(() => observer.look())
      .toMatchObject({
        state: 'running',
        pid: child.pid,
        runtime: 'node',
        node_version: process.versions.node,
        connections: [{ address: '127.0.0.1', port, state: 'established', unread_bytes: 6 }],
      });
    expect((await observer.launch((name) => name === 'WANTED')).env).toEqual({ WANTED: 'a=b c' });
    child.kill('SIGSTOP');
    await expect.poll(() => observer.look()).toMatchObject({ state: 'frozen' });
    child.kill('SIGKILL');
    await expect.poll(() => observer.look()).toMatchObject({ state: 'gone' });
    expect(kill).not.toHaveBeenCalled();
    kill.mockRestore();
  });

  test('a glance notices a connection that ends', async () => {
    const sockets = [];
    const port = await listen((socket) => sockets.push(socket));
    const { child } = await startBot(`require('net').connect(${port}, '127.0.0.1').resume()`);
    const observer = observerOf({}, child.pid);
    await eventually(() => sockets.length > 0);
    expect((await observer.glance()).connections).toHaveLength(1);
    sockets[0].destroy();
    await eventually(async () => (await LINUX_PROCESSES.openFiles(child.pid)).connections.length === 0);
    expect((await observer.glance()).connections).toEqual([]);
  });

  test('a zombie is gone', async () => {
    const { said } = await startGroup('sh', ['-c', 'sleep 0.2 & echo $!; exec sleep 60']);
    await eventually(() => readFileSync(`/proc/${said}/stat`, 'utf8').includes(') Z '));
    expect(await lookFor({}, Number(said))).toMatchObject({ state: 'gone' });
  });

  test('a process that is younger than the pid file has only reused the pid, unless it talks to the API', async () => {
    const port = await listen(() => {});
    const { pidFile } = await startBot(`require('net').connect(${port}, '127.0.0.1')`);
    utimesSync(pidFile, new Date(Date.now() - 3_600_000), new Date(Date.now() - 3_600_000));
    expect(await lookFor({ pid_file: pidFile })).toMatchObject({
      state: 'gone',
      reason: expect.stringMatching(/another has its pid/),
    });
    await expect
      .poll(() => findByPidFile(LINUX_PROCESSES, pidFile, [port]))
      .toMatchObject({ state: 'found' });
  });

  test.for([
    ['', 'gone'],
    ['not a pid', 'unseen'],
    ['-1', 'unseen'],
    ['0', 'unseen'],
  ])('a pid file with "%s" is %s', async ([text, state]) => {
    const path = join(scratchFolder(), 'bot.pid');
    writeFileSync(path, text);
    expect(await lookFor({ pid_file: path })).toMatchObject({ state });
  });

  test('looks through a wrapper, by its pid and by the text of the command', async () => {
    const script = idleScript(scratchFolder());
    const wrapper = await startGroup('sh', ['-c', `timeout 60 ${NODE} ${script} | cat; true`]);
    const found = { state: 'running', pid: Number(wrapper.said) };
    onTestFinished(() => void process.kill(found.pid, 'SIGKILL'));
    expect(await lookFor({}, wrapper.pid)).toMatchObject(found);
    expect(await lookFor({ command: basename(script) })).toMatchObject(found);
  });

  test('a script that waits to start the bot again is not the bot', async () => {
    const wrapper = await startGroup('sh', ['-c', `${NODE} ${idleScript(scratchFolder())}; sleep 60; true`]);
    const observer = observerOf({}, wrapper.pid);
    process.kill((await observer.look()).pid, 'SIGKILL');
    await expect.poll(() => observer.look()).toMatchObject({ state: 'gone' });
    expect(await lookFor({}, wrapper.pid), 'for all we know, the script is the bot').toMatchObject({
      state: 'unseen',
    });
  });

  test('what only names the bot is not the bot', async () => {
    const folder = scratchFolder();
    const script = idleScript(folder);
    await startGroup('tail', ['-f', script]);
    await startGroup('sh', ['-c', `echo waiting; sleep 60; ${NODE} ${script}`]);
    writeFileSync(join(folder, 'netdiag.js'), 'console.log(1); setInterval(() => {}, 1000)');
    await startGroup(NODE, [join(folder, 'netdiag.js'), 'run', '--config', `${script}.json`]);
    expect(await lookFor({ command: basename(script) })).toMatchObject({ state: 'gone' });
  });

  test('what may be out of sight is not called gone', async () => {
    const hidden = { ...LINUX_PROCESSES, hidesOthers: () => true };
    const contained = { ...LINUX_PROCESSES, isContained: () => true, list: async () => [] };
    expect(await findByCommand(hidden, 'no such bot 7d1')).toMatchObject({
      state: 'unseen',
      reason: expect.stringMatching(/hidepid/),
    });
    expect(await findByCommand(contained, 'no such bot 7d1')).toMatchObject({
      state: 'missed',
      reason: expect.stringMatching(/container/),
    });
    expect(await lookFor({ local: false, pid_file: '/no/such.pid' })).toEqual({
      state: 'unseen',
      reason: 'bot.local is false',
    });
  });

  test('asks systemd for a service', async () => {
    const { folder, child } = await startBot();
    const answer = (text) =>
      writeFileSync(
        join(folder, 'systemctl'),
        `#!/bin/sh\n[ "$1 $5" = "--system my-bot" ] && printf '${text}' || echo LoadState=not-found`,
        { mode: 0o755 },
      );
    vi.stubEnv('PATH', folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    const service = { manager: 'systemd', name: 'my-bot', scope: 'system' };
    for (const [text, expected] of [
      [`active\\nMainPID=${child.pid}`, { state: 'running', pid: child.pid, service }],
      ['failed\\nMainPID=0', { state: 'gone', is_starting: false, service }],
      ['activating\\nMainPID=0', { state: 'gone', is_starting: true }],
      ['active\\nMainPID=0', { state: 'unseen' }],
    ]) {
      answer(`LoadState=loaded\\nActiveState=${text}\\n`);
      expect(await lookFor({ service: 'my-bot' })).toMatchObject(expected);
    }
    expect(await lookFor({ service: 'my-bott' })).toEqual({
      state: 'unseen',
      reason: 'systemd has no unit my-bott',
    });
  });

  test("a young gateway is starting, unless it is another profile's or another home's", async () => {
    const home = scratchFolder();
    const port = await listen((socket) => socket.destroy());
    const [ours, other] = ['.openclaw', '.openclaw-work'].map((name) => join(home, name));
    for (const state of [ours, other]) {
      mkdirSync(join(state, 'tmp/openclaw-1'), { recursive: true });
      writeFileSync(
        join(state, 'openclaw.json'),
        JSON.stringify({ gateway: { port }, channels: { telegram: {} } }),
      );
    }
    const look = () => observerOf({ openclaw: { config_path: join(ours, 'openclaw.json') } }).look();
    const titled = "process.title = 'openclaw-gateway'";
    await startBot(titled, { env: { HOME: scratchFolder() } });
    expect(await look()).toMatchObject({ state: 'gone', is_starting: false });
    const { child } = await startBot(titled, { env: { HOME: home } });
    expect(await look()).toMatchObject({ state: 'gone', is_starting: true });
    writeFileSync(join(other, 'tmp/openclaw-1/gateway.state.lock'), JSON.stringify({ pid: child.pid }));
    expect(await look()).toMatchObject({ state: 'gone', is_starting: false });
  });

  test("OpenClaw's lock counts only for the process that took it", async () => {
    const { folder, child } = await startBot();
    const port = await listen((socket) => socket.destroy());
    const configPath = join(folder, '.openclaw/openclaw.json');
    const locks = join(folder, '.openclaw/tmp/openclaw-1');
    mkdirSync(join(folder, '.openclaw'));
    writeFileSync(configPath, JSON.stringify({ gateway: { port }, channels: { telegram: {} } }));
    const look = () => observerOf({ openclaw: { config_path: configPath } }).look();
    expect(await look()).toMatchObject({
      state: 'unseen',
      reason: expect.stringMatching(/no gateway has run/),
    });
    mkdirSync(locks, { recursive: true });
    expect(await look()).toMatchObject({ state: 'gone', reason: expect.stringMatching(/no lock file/) });

    const startTime = Number((await LINUX_PROCESSES.read(child.pid)).birthmark);
    const live = await listen((socket) => socket.end('HTTP/1.1 200 OK\r\n\r\n{"ok":true,"status":"live"}'));
    for (const [lock, state] of [
      [{}, 'running'],
      [{ startTime: startTime - 1 }, 'gone'],
      [{ role: 'sqlite-maintenance' }, 'gone'],
      [{ startTime: 1, configPath: '/home/node/.openclaw/openclaw.json' }, 'unseen'],
      [{ startTime: 1, port: live }, 'unseen'],
    ]) {
      const text = JSON.stringify({ pid: child.pid, port, configPath, startTime, ...lock });
      writeFileSync(join(locks, 'gateway.state.lock'), `${text}\n \t `);
      expect(await look(), text).toMatchObject({ state });
    }
  });
});
