import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { configOrigin } from '../../src/config/origin.js';
import { refusal } from '../../src/demo/answers.js';
import { setCommand } from '../../src/openclaw/commands.js';
import { instanceOf } from '../../src/openclaw/locate.js';
import { readLogLines, scratchFolder, writeConfig } from '../support/command.js';
import { httpProxy } from '../support/servers.js';
import { openStage, STAGE_CHAT, STAGE_TOKEN } from '../support/stage.js';

const WORK_TOKEN = '777000111:short-work-secret';
const OFF_TOKEN = '777000222:never-to-be-used';
const PASSWORD = 'work-proxy-password';

function writeIn(folder, name, text) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof text === 'string' ? text : JSON.stringify(text));
  return path;
}

/** The stage's bot is the account `default`. Returns the config that takes all from OpenClaw's. */
function withAccounts(stage, work = {}, openclaw = {}) {
  const accounts = { work: { botToken: WORK_TOKEN, ...work }, off: { botToken: OFF_TOKEN, enabled: false } };
  const telegram = { botToken: STAGE_TOKEN, allowFrom: [STAGE_CHAT], accounts };
  const path = writeIn(stage.folder, '.openclaw/openclaw.json', { channels: { telegram } });
  return { telegram: { bot_token: '' }, bot: { local: false }, openclaw: { config_path: path, ...openclaw } };
}

const methodsOf = (stage, token) =>
  stage.calls.filter((call) => call.token === token).map(({ method }) => method);

test('each enabled account is asked through its own proxy, and only the main one sends a message', async () => {
  const [stage, proxy] = await Promise.all([openStage(), httpProxy(`work:${PASSWORD}`)]);
  stage.api.addBot(WORK_TOKEN, [STAGE_CHAT]);
  const config = withAccounts(stage, { proxy: `http://work:${PASSWORD}@127.0.0.1:${proxy.port}` });
  const { verdict, stdout } = await stage.check(config);
  expect(verdict.status, stdout).toBe('ok');
  expect(verdict.evidence.join()).toContain('Account work: getMe: HTTP 200');
  expect(methodsOf(stage, WORK_TOKEN)).toEqual(['getMe', 'getWebhookInfo']);
  expect(methodsOf(stage, STAGE_TOKEN)).toContain('sendMessage');
  expect(methodsOf(stage, OFF_TOKEN)).toEqual([]);
  expect(proxy.targets).toHaveLength(1);
  expect(stdout).not.toMatch(new RegExp(`${PASSWORD}|work-secret`));
});

test.for([
  ['a revoked token', {}, 'bad_token', /accounts\.work\.botToken/],
  [
    'a dead proxy',
    { proxy: 'http://127.0.0.1:9' },
    'proxy_failure',
    /config unset channels.telegram.accounts.work.proxy/,
  ],
  ['an API server that is off', { apiRoot: 'http://127.0.0.1:9' }, 'api_root_failure', /127.0.0.1/],
])('%s of another account is a fault that names it', async ([, work, cause, says]) => {
  const stage = await openStage();
  const { verdict } = await stage.check(withAccounts(stage, work));
  expect(verdict).toMatchObject({ status: 'down', cause, account: 'work', also: [] });
  expect(verdict.summary).toMatch(/^Account work: /);
  expect(verdict.fix.join()).toMatch(says);
  expect(verdict.observations.connections.reset, "refusals on another port of the API's address").toBe(0);
});

test("another account's updates wait while the main one's do not", async () => {
  const stage = await openStage();
  stage.api.addBot(WORK_TOKEN, [STAGE_CHAT]).userWrites(STAGE_CHAT, 'anyone there?');
  const config = withAccounts(stage);
  const { verdict } = await stage.check(config);
  const worker = stage.run({ ...config, bot: { local: false, grace_sec: 1 } });
  const { details } = await stage.record('incident_opened');
  await worker.stop();
  expect(verdict).toMatchObject({ cause: 'bot_not_polling', status: 'degraded', account: 'work' });
  expect(details).toMatchObject({ cause: 'bot_not_polling', status: 'down', account: 'work' });
});

test('openclaw.account chooses the main one, and an outage of all is named once, with no account', async () => {
  const stage = await openStage();
  stage.api.addBot(WORK_TOKEN, [STAGE_CHAT]);
  const config = withAccounts(stage, {}, { account: 'work' });
  expect((await stage.check(config)).verdict.status).toBe('ok');
  expect(methodsOf(stage, WORK_TOKEN)).toContain('sendMessage');
  expect(methodsOf(stage, STAGE_TOKEN)).toEqual(['getMe', 'getWebhookInfo']);

  stage.fault = () => refusal(502, 'Bad Gateway');
  const { verdict } = await stage.check(config);
  expect(verdict).toMatchObject({ cause: 'telegram_outage', also: [] });
  expect(verdict.account).toBeUndefined();
});

test("the worker opens and closes another account's incident, and keeps to its rate limit", async () => {
  const stage = await openStage();
  const worker = stage.run(withAccounts(stage));
  expect((await stage.record('incident_opened')).details).toMatchObject({
    cause: 'bad_token',
    account: 'work',
  });
  stage.api.addBot(WORK_TOKEN, []);
  await stage.record('incident_closed');

  stage.calls.length = 0;
  let refusals = 0;
  stage.fault = ({ token }) =>
    token === WORK_TOKEN && ++refusals
      ? refusal(429, 'Too Many Requests: retry after 600', { retry_after: 600 })
      : undefined;
  await stage.record(
    'incident_opened',
    ({ details }) => details.cause === 'rate_limited' && details.account === 'work',
  );
  await stage.cycles(3);
  await worker.stop();
  expect(refusals).toBe(1);
  expect(readLogLines(stage.folder).join()).not.toContain('work-secret');
});

test("with no process to see, the gateway's env file beats this shell", async () => {
  const [stage, proxy] = await Promise.all([openStage(), httpProxy(`bot:${PASSWORD}`)]);
  stage.api.addBot(WORK_TOKEN, []);
  writeIn(
    stage.folder,
    '.config/openclaw/gateway.env',
    `HTTPS_PROXY=http://bot:${PASSWORD}@127.0.0.1:${proxy.port}`,
  );
  const { verdict, stdout } = await stage.check(withAccounts(stage), {
    env: { https_proxy: 'http://127.0.0.1:9' },
  });
  expect(verdict.status, stdout).toBe('ok');
  expect(verdict.evidence.join()).toMatch(/OpenClaw's files, through .*gateway\.env/);
  expect(stdout).not.toContain(PASSWORD);
});

test.for([
  ['/h/.openclaw/openclaw.json', {}, 'openclaw'],
  ['/h/.openclaw-work/openclaw.json', {}, 'openclaw --profile work'],
  ['/h/.openclaw/openclaw.json', { OPENCLAW_PROFILE: 'work' }, 'openclaw --profile default'],
  ['/srv/my bot/openclaw.json', {}, "OPENCLAW_STATE_DIR='/srv/my bot' openclaw"],
  [
    '/etc/claw.json',
    { OPENCLAW_CONFIG_PATH: '/etc/claw.json', OPENCLAW_STATE_DIR: '/var/claw' },
    'OPENCLAW_STATE_DIR=/var/claw OPENCLAW_CONFIG_PATH=/etc/claw.json openclaw',
  ],
  [
    '/etc/claw.json',
    { OPENCLAW_CONFIG_PATH: '/etc/claw.json' },
    'OPENCLAW_STATE_DIR=/h/.openclaw OPENCLAW_CONFIG_PATH=/etc/claw.json openclaw',
  ],
])('a command reaches %s from a shell with %o', ([path, env, start]) => {
  const openclaw = { settingsKey: 'channels.telegram', instance: instanceOf(path, { HOME: '/h', ...env }) };
  expect(setCommand(openclaw, 'proxy', 'x')).toBe(`${start} config set channels.telegram.proxy x`);
});

test('a loaded config knows the files behind it, and can be loaded again', () => {
  const folder = scratchFolder();
  const tokenFile = writeIn(folder, '.openclaw/token', WORK_TOKEN);
  const part = writeIn(folder, '.openclaw/part.json', {
    telegram: { allowFrom: [7], accounts: { work: { tokenFile, allowFrom: ['*'] } } },
  });
  const gateway = writeIn(folder, '.openclaw/openclaw.json', { channels: { $include: 'part.json' } });
  const path = writeConfig(folder, { openclaw: { config_path: gateway } });
  const config = loadConfig(path, { env: { HOME: folder }, proxy: 'socks5://127.0.0.1' });
  expect(config.telegram.personal_chat_id).toBe('7');
  const { files, reload } = configOrigin(config);
  expect(files).toEqual(
    expect.arrayContaining([path, gateway, part, tokenFile, join(folder, '.openclaw/.env')]),
  );

  writeFileSync(tokenFile, OFF_TOKEN);
  expect(reload()).toMatchObject({
    telegram: { bot_token: OFF_TOKEN },
    resolved: { proxySource: '--proxy' },
  });
  config.telegram.personal_chat_id = '8';
  expect(configOrigin(config)).toBeNull();
});
