import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { shellWord } from '../../src/base/quoting.js';
import { loadConfig } from '../../src/config/load.js';
import { folderWith, OTHER_TOKEN, TOKEN } from '../config/files.js';
import { eventually, NETDIAG, netdiag } from '../support/command.js';
import { hasTools } from './tools.js';

const MAIN = '.openclaw/openclaw.json';
const withOpenClaw = (telegram, files = {}) => folderWith({ [MAIN]: { channels: { telegram } }, ...files });
const textIn = (cwd, name = 'config.json') => readFileSync(join(cwd, name), 'utf8');
const loaded = (cwd, name = 'config.json') => loadConfig(join(cwd, name), { env: {} });
const modeIn = (cwd, name = 'config.json') => statSync(join(cwd, name)).mode & 0o777;

test('points to OpenClaw, and copies and prints no secret', async () => {
  const cwd = withOpenClaw({ botToken: TOKEN, allowFrom: [4711], proxy: 'http://me:hunter22@127.0.0.1:1' });
  const { code, stdout, stderr } = await netdiag(['init', '--yes', '--config', 'a b/own.json'], { cwd });
  expect(code).toBe(0);
  expect(JSON.parse(textIn(cwd, 'a b/own.json'))).toEqual({
    openclaw: { config_path: join(cwd, MAIN) },
    intervals_sec: { delivery: 600 },
  });
  expect(modeIn(cwd, 'a b/own.json')).toBe(0o600);
  expect(loaded(cwd, 'a b/own.json').telegram).toMatchObject({ bot_token: TOKEN, personal_chat_id: '4711' });
  expect(stdout).toMatch(/channels\.telegram\.botToken.*4711.*netdiag check --config '.*a b\/own.json'/s);
  expect(stdout + stderr).not.toMatch(/first-secret|hunter22/);
});

test('with several accounts it names the one that it took, and offers the others', async () => {
  const cwd = withOpenClaw({ accounts: { home: { botToken: TOKEN }, work: { botToken: OTHER_TOKEN } } });
  expect((await netdiag(['init', '--yes'], { cwd })).stdout).toContain('another: work');
  expect(JSON.parse(textIn(cwd)).openclaw.account).toBe('home');
  await netdiag(['init', '--yes', '--force', '--account', 'work'], { cwd });
  expect(loaded(cwd).telegram.bot_token).toBe(OTHER_TOKEN);
});

test('replaces a file only when told to, and makes it private', async () => {
  const cwd = withOpenClaw({ botToken: TOKEN }, { 'config.json': 'mine', 'config.json.tmp': 'left over' });
  for (const [flags, input] of [
    [['--yes'], 'y\n'],
    [[], ''],
    [[], 'n\n'],
  ]) {
    const { code, stderr } = await netdiag(['init', ...flags], { cwd, input });
    expect([code, textIn(cwd)]).toEqual([2, 'mine']);
    expect(stderr).toContain('--force');
  }
  expect((await netdiag(['init'], { cwd, input: 'y\n' })).code).toBe(0);
  expect([loaded(cwd).telegram.bot_token, modeIn(cwd)]).toEqual([TOKEN, 0o600]);
});

test("never replaces OpenClaw's own config", async () => {
  const cwd = withOpenClaw({ botToken: TOKEN });
  expect((await netdiag(['init', '--yes', '--force', '--config', MAIN], { cwd })).code).toBe(2);
  expect(textIn(cwd, MAIN)).toContain(TOKEN);
});

test('a secret out of reach writes nothing, and the way round that it names works', async () => {
  const cwd = withOpenClaw({ botToken: { source: 'exec', id: 'x' }, allowFrom: [7] }, { 'bot.token': TOKEN });
  const refused = await netdiag(['init', '--yes'], { cwd });
  expect([refused.code, existsSync(join(cwd, 'config.json'))]).toEqual([2, false]);
  expect(refused.stderr).toMatch(/exec secret.*--token-file/);
  expect((await netdiag(['init', '--yes', '--token-file', 'bot.token'], { cwd })).code).toBe(0);
  expect(loaded(cwd).telegram).toMatchObject({ bot_token: TOKEN, personal_chat_id: '7' });
  expect(textIn(cwd)).not.toContain(TOKEN);
});

test('without OpenClaw, --yes needs no token and copies none', async () => {
  const cwd = folderWith({ [MAIN]: { channels: { discord: {} } } });
  expect((await netdiag(['init', '--yes'], { cwd })).stdout).toContain('only the path');
  const env = { TELEGRAM_BOT_TOKEN: TOKEN, HOME: folderWith({}) };
  const { stdout } = await netdiag(['init', '--yes', '--force'], { cwd, env });
  expect(stdout).toContain('read from TELEGRAM_BOT_TOKEN');
  expect(JSON.parse(textIn(cwd))).toEqual({ intervals_sec: { delivery: 600 } });
});

test('takes its answers from a pipe, and writes nothing on a wrong or missing one', async () => {
  const cwd = folderWith({});
  for (const input of ['', 'hunter22\n4711\n', `${TOKEN}\nme\n`]) {
    const { code, stderr } = await netdiag(['init'], { cwd, input });
    expect([code, existsSync(join(cwd, 'config.json'))]).toEqual([2, false]);
    expect(stderr).not.toContain('hunter22');
  }
  expect((await netdiag(['init'], { cwd, input: ` bot${TOKEN}\r\n-100123` })).code).toBe(0);
  expect(loaded(cwd).telegram).toMatchObject({ bot_token: TOKEN, personal_chat_id: '-100123' });
});

test('takes a chat id as OpenClaw writes it, and says how to learn one', async () => {
  const cwd = folderWith({});
  const { stderr } = await netdiag(['init'], { cwd, input: `${TOKEN}\ntg:123\n` });
  expect(stderr).toContain('@userinfobot');
  expect(JSON.parse(textIn(cwd))).toEqual({
    telegram: { bot_token: TOKEN, personal_chat_id: '123' },
    intervals_sec: { delivery: 600 },
  });
});

test('asks last whether a live bot uses the token, and how to find it', async () => {
  const cases = [
    ['y\n2\nbot.pid\n', (cwd) => ({ mode: 'polling', pid_file: join(cwd, 'bot.pid') })],
    ['webhook\n3\nbot.py\n', () => ({ mode: 'webhook', command: 'bot.py' })],
    ['Y\n4\n', () => ({ mode: 'polling', local: false })],
    ['y\n', () => ({ mode: 'polling' })],
    ['a stray line\n', () => undefined],
  ];
  for (const [answers, expected] of cases) {
    const cwd = folderWith({});
    expect((await netdiag(['init'], { cwd, input: `${TOKEN}\n4711\n${answers}` })).code).toBe(0);
    expect(JSON.parse(textIn(cwd)).bot).toEqual(expected(cwd));
  }
});

test('flags say the same, and the config is then found from any folder', async () => {
  const cwd = folderWith({ 'bot.token': TOKEN });
  await netdiag(['init', '--yes', '--token-file', 'bot.token', '--bot-command', 'bot.py'], { cwd });
  const { stdout } = await netdiag(['validate-config'], { cwd: folderWith({}), env: { HOME: cwd } });
  expect(JSON.parse(stdout.replace('valid', '')).bot).toMatchObject({ mode: 'polling', command: 'bot.py' });
});

test.skipIf(process.platform !== 'linux')(
  'offers repair where there is a service, and only a yes turns it on',
  async () => {
    const service = { '.config/systemd/user/openclaw-gateway.service': '[Service]' };
    const repairAfter = async (flags, input) => {
      const cwd = withOpenClaw({ botToken: TOKEN, allowFrom: [7] }, service);
      expect((await netdiag(['init', ...flags], { cwd, input })).code).toBe(0);
      return loaded(cwd).repair.command.join(' ');
    };
    const restart = expect.stringMatching(/^systemctl --user restart openclaw-gateway/);
    expect(
      await Promise.all([
        repairAfter([], 'y\n'),
        repairAfter(['-y', '--repair']),
        repairAfter([], ''),
        repairAfter(['-y']),
      ]),
    ).toEqual([restart, restart, '', '']);
    const without = await netdiag(['init', '-y', '--repair'], { cwd: withOpenClaw({ botToken: TOKEN }) });
    expect(without).toMatchObject({ code: 2, stderr: expect.stringContaining('--bot-service') });
  },
);

function inTerminal(cwd) {
  const tmux = (...args) =>
    execFileSync('tmux', ['-S', join(cwd, 's'), '-f', '/dev/null', ...args], { encoding: 'utf8' });
  const command = ['env', '-i', `HOME=${cwd}`, 'TERM=xterm', process.execPath, NETDIAG, 'init']
    .map(shellWord)
    .join(' ');
  tmux('new-session', '-d', '-x', '200', '-c', cwd, 'sh', '-c', `${command}; echo "exit $?"; sleep 90`);
  onTestFinished(() => void tmux('kill-server'));
  const shows = (pattern) =>
    eventually(() => [tmux('capture-pane', '-p')].find((screen) => pattern.test(screen)));
  return { shows, type: (...keys) => tmux('send-keys', ...keys) };
}

test.skipIf(!hasTools('tmux'))('in a terminal the token is hidden, and a slip is asked again', async () => {
  const cwd = folderWith({});
  const { shows, type } = inTerminal(cwd);
  await shows(/Bot token/);
  type('oops', 'Enter');
  await shows(/not a bot token.*Bot token/s);
  type(`${TOKEN}x`, 'BSpace', 'Enter');
  await shows(/Your chat id/);
  type('Up', '4711', 'Enter');
  await shows(/live bot use/);
  type('maybe', 'Enter');
  await shows(/not one of the choices.*live bot use/s);
  type('Enter');
  const screen = await shows(/exit \d/);
  expect(screen).toMatch(/none\): 4711.*exit 0/s);
  expect(screen).not.toMatch(/oops|secret/);
  expect(loaded(cwd).telegram).toMatchObject({ bot_token: TOKEN, personal_chat_id: '4711' });
});

test.skipIf(!hasTools('tmux'))('Ctrl-C at a question writes nothing', async () => {
  const cwd = folderWith({});
  const { shows, type } = inTerminal(cwd);
  await shows(/Bot token/);
  type('123', 'C-c');
  await shows(/exit 130/);
  expect(existsSync(join(cwd, 'config.json'))).toBe(false);
});
