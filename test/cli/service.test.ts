import { execFileSync, spawnSync } from 'node:child_process';
import { realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, TOKEN } from '../config/files.js';
import { NETDIAG, netdiag } from '../support/command.js';
import { hasTools } from './tools.js';

const AWKWARD = `my "bot's" 100%h $HOME <&> é\\`;

async function service(flags, { name = AWKWARD, config = {}, env = {} } = {}) {
  // The log's own path may not hold every character.
  const logging = { log_file_path: '~/netdiag.jsonl' };
  const home = realpathSync(folderWith({ [`${name}/config.json`]: { logging, ...config } }));
  const cwd = join(home, name);
  return { home, cwd, ...(await netdiag(['service', ...flags], { cwd, env: { HOME: home, ...env } })) };
}

test('the unit runs the worker by absolute paths, and the steps go to stderr', async () => {
  const { code, cwd, stdout, stderr } = await service(['--format', 'systemd'], { name: 'a b' });
  expect(code).toBe(0);
  expect(stdout).toContain(` run --config "${cwd}/config.json" --pid-file "${cwd}/logs/netdiag.pid"\n`);
  expect(stdout).toMatch(/^\[Unit\].*Restart=on-failure.*RestartPreventExitStatus=2.*default\.target\n$/s);
  expect(stderr).toContain('systemctl --user enable --now netdiag.service');
  expect(stderr).not.toContain('Warning');
});

test.skipIf(!hasTools('systemd-analyze'))('systemd reads awkward paths back as they were', async () => {
  const { home, cwd, stdout } = await service(['--format', 'systemd'], { env: { TMPDIR: '/a b/100%' } });
  const unit = join(home, 'netdiag.service');
  writeFileSync(unit, stdout);
  const verify = (env) =>
    spawnSync('systemd-analyze', ['--user', 'verify', unit], {
      encoding: 'utf8',
      env: { PATH: process.env.PATH, HOME: home, XDG_RUNTIME_DIR: home, ...env },
    });
  const { status, stderr } = verify({});
  expect(stderr).not.toContain('netdiag');
  expect(status).toBe(0);

  const dump = verify({ SYSTEMD_LOG_LEVEL: 'debug' }).stdout;
  expect(dump).toContain(`WorkingDirectory: ${cwd}\n`);
  expect(dump).toContain('Environment: TMPDIR=/a b/100%\n');
  // The dump is quoted for a shell, and `$$` becomes `$` only when the service starts.
  const [, line] = /Command Line: (.*)/.exec(dump);
  const words = execFileSync('sh', ['-c', `printf '%s\\n' ${line}`], { encoding: 'utf8' }).split('\n');
  expect(words[4]).toBe(join(cwd, 'config.json').replace('$', () => '$$'));
});

test.skipIf(!hasTools('python3'))('the plist parses, with awkward paths as they were', async () => {
  const { cwd, stdout, stderr } = await service(['--format', 'launchd', '--name', 'work']);
  const script = 'import json, plistlib, sys; print(json.dumps(plistlib.loads(sys.stdin.buffer.read())))';
  const plist = JSON.parse(execFileSync('python3', ['-c', script], { input: stdout, encoding: 'utf8' }));
  expect(plist).toMatchObject({
    Label: 'local.work',
    WorkingDirectory: cwd,
    KeepAlive: { SuccessfulExit: false },
  });
  expect(plist.ProgramArguments.slice(1)).toEqual([
    realpathSync(NETDIAG),
    ...['run', '--config', join(cwd, 'config.json'), '--pid-file', join(cwd, 'logs/netdiag.pid')],
  ]);
  expect(stderr).toContain('--name work > ~/Library/LaunchAgents/local.work.plist');
});

test("the shell's settings are carried over; its secrets are not, and it says so", async () => {
  const env = {
    TELEGRAM_BOT_TOKEN: TOKEN,
    https_proxy: 'http://me:hunter22@127.0.0.1:1',
    no_proxy: 'lan.test',
  };
  const { stdout, stderr } = await service([], { env });
  expect(stdout).toContain('lan.test');
  expect(stdout + stderr).not.toMatch(/first-secret|hunter22/);
  expect(stderr).toMatch(/Warning: .*telegram\.bot_token_file.*Warning: .*network\.proxy_url/s);
});

test.each([
  ['a line break in a path', [], { name: 'a\nExecStartPre=x' }],
  ['a name with a slash', ['--name', '../x'], {}],
  ['a wrong config', [], { config: { intervals_sec: { ping: 0 } } }],
])('%s prints no service', async (_name, flags, setting) => {
  expect(await service(flags, setting)).toMatchObject({ code: 2, stdout: '' });
});
