import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig, resolveConfig, toConfig } from '../../src/config/load.js';
import { netdiag } from '../support/command.js';
import { folderWith, OTHER_TOKEN, problemsOf, TOKEN } from './files.js';

const resolve = (input, env = {}) => resolveConfig(input, { env });
const warningsOf = (input, env = {}) => resolve(input, env).resolved.warnings.join('\n');
const load = (files) => loadConfig(join(folderWith(files), 'c.json'), { env: {} });

test.each([
  ['intervals_sec', 'ping', '30s', 30],
  ['intervals_sec', 'delivery', '10 min', 600],
  ['intervals_sec', 'ping', '500ms', 0.5],
  ['timeouts_ms', 'connect', '4s', 4000],
  ['retry', 'backoff_base_ms', '1.5 s', 1500],
  ['bot', 'grace_sec', '1m30s', 90],
  ['history', 'keep_days', '1y', 365],
  ['logging', 'max_total_size_mb', '1GB', 1024],
  ['logging', 'max_file_size_mb', '512 KiB', 0.5],
  ['diagnostics', 'loss_threshold_percent', '2.5%', 2.5],
  ['telegram', 'personal_chat_id', 'tg:123', '123'],
  ['telegram', 'personal_chat_id', '\u2212100123', '-100123'],
])('%s.%s written as %j is %j', (section, key, typed, meant) => {
  const config = resolve({ [section]: { [key]: typed } });
  expect([config[section][key], config.resolved.warnings]).toEqual([meant, []]);
});

test.each([
  { intervals_sec: { ping: '30MB' } },
  { logging: { max_total_size_mb: '10s' } },
  { retry: { max_retries: '3s' } },
])('a unit of another kind is refused: %j', (input) => {
  expect(problemsOf(() => resolve(input))).toMatch(/must be a (whole )?number/);
});

test.each([
  [{ timeouts_ms: { connect: 4 } }, /timeouts_ms.connect: is in milliseconds.*write 4000/],
  [{ intervals_sec: { ping: 30_000 } }, /intervals_sec.ping: is in seconds.*write 30$/],
  [{ network: { api_base_url: 'https://relay.example.test/tg/bot' } }, /api_base_url: ends in \/bot,/],
  [{ alerts: { webhooks: [{ url: 'https://hooks.slack.com/services/T1/B2/x' }] } }, /"format": "slack"/],
  [{ alerts: { webhooks: [{ url: 'https://discord.com/api/webhooks/1/x' }] } }, /"format": "discord"/],
  [{ telegram: { personal_chat_id: 'YOUR_CHAT_ID' } }, /no chat id.*@userinfobot/],
  [{ telegram: { personal_chat_id: '+15550100' } }, /no chat id.*@userinfobot/],
])('%j gets a warning', (input, warning) => {
  expect(warningsOf(input)).toMatch(warning);
  expect(resolve(input).telegram.personal_chat_id).toBe('');
});

test('a key that stands twice is named with its lines, and look-alikes are not', () => {
  const text = `{"telegram": {"bot_token": "${TOKEN}"}, "_note": "a: {", // "telegram": {
    /* telegram:
    */ alerts: {webhooks: [{url: 'http://a.test/1'}, {url: 'http://a.test/2'}]}, "_note": "",
    telegram: {"personal_chat_id": "1", 'personal_chat_id': "2"}}`;
  expect(load({ 'c.json': text }).resolved.warnings).toEqual([
    expect.stringMatching(/^telegram: stands again on line 4.* on line 1 /),
    expect.stringMatching(/^telegram.personal_chat_id: stands again on line 4/),
  ]);
});

test.each(['none', 'None', 'direct', false])('the proxy %j is none, whatever the shell has', (proxy_url) => {
  const config = resolve({ network: { proxy_url } }, { https_proxy: 'http://127.0.0.1:1' });
  expect(config.resolved.proxy).toBeNull();
  expect(toConfig({ ...config, network: { ...config.network, api_port: 1 } }).resolved.proxy).toBeNull();
});

test('a variable gives its value, or is named as not set', () => {
  const variable = (name) => `$\{${name}}`;
  const input = {
    telegram: { bot_token: variable('BOT') },
    alerts: {
      webhooks: [{ url: 'http://a.test/', headers: { Authorization: `Bearer ${variable('KEY')}` } }],
    },
    repair: { command: ['sh', '-c', `echo ${variable('BOT')} `] },
  };
  const config = resolve(input, { BOT: TOKEN, KEY: 'k' });
  expect(config.telegram.bot_token).toBe(TOKEN);
  expect(config.alerts.webhooks[0].headers.Authorization).toBe('Bearer k');
  expect(config.repair.command).toEqual(input.repair.command);
  expect(warningsOf(input, { BOT: TOKEN })).toMatch(/Authorization: needs the variable KEY/);
  expect(problemsOf(() => resolve(input, { TELEGRAM_BOT_TOKEN: OTHER_TOKEN }))).toBe(
    'telegram.bot_token: needs the variable BOT, which is not set',
  );
});

const withTokenFile = (text) => load({ 'c.json': { telegram: { bot_token_file: 't' } }, t: text });

test.each([
  `TELEGRAM_BOT_TOKEN=${TOKEN}\n`,
  `"${TOKEN}"\r\n`,
  `# was ${OTHER_TOKEN}\n${TOKEN} # mine\n`,
  `DEBUG=1\nexport BOT_TOKEN='${TOKEN}'\n`,
  `SECOND=${OTHER_TOKEN}\nTELEGRAM_BOT_TOKEN = "${TOKEN}"`,
])('the token file %j gives the token', (text) => {
  expect(withTokenFile(text).telegram.bot_token).toBe(TOKEN);
});

test.each([`${TOKEN}\n${OTHER_TOKEN}`, 'MODEL_KEY=sk-abcdef', '# nothing yet'])(
  'the token file %j is refused, not guessed at',
  (text) => expect(problemsOf(() => withTokenFile(text))).toMatch(/^telegram.bot_token_file: must hold/),
);

test('a default gives way to the key that bounds it', () => {
  const { logging, diagnostics } = resolve({
    logging: { max_total_size_mb: 20 },
    diagnostics: { mtu_max_payload: 1000 },
  });
  expect([logging.max_file_size_mb, diagnostics.mtu_min_payload]).toEqual([20, 1000]);
});

test.each([{ logging: true }, { prefix: '!' }])(
  "another program's config.json %j is named",
  async (content) => {
    const cwd = folderWith({ 'config.json': content });
    const { stdout, stderr } = await netdiag(['validate-config'], { cwd });
    expect(stdout + stderr).toMatch(/config\.json was read because it is in the current folder/);
  },
);
