// biome-ignore-all lint/suspicious/noTemplateCurlyInString: this is OpenClaw's syntax for variables.
import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ConfigError } from '../../src/config/config-error.js';
import { loadConfig, resolveConfig } from '../../src/config/load.js';
import { findOpenClawConfig } from '../../src/openclaw/locate.js';
import { folderWith, OTHER_TOKEN, problemsOf, TOKEN } from './files.js';

const MAIN = '.openclaw/openclaw.json';
const bot = (telegram, rest = {}) => ({ channels: { telegram }, ...rest });

function load(document, { files = {}, env = {}, own = {}, account = '', options = {} } = {}) {
  const home = folderWith({ [MAIN]: document, ...files });
  return resolveConfig(
    { ...own, openclaw: { config_path: join(home, MAIN), account } },
    { env: { HOME: home, ...env }, ...options },
  );
}

test('takes token, chat, proxy, API root and mode from a JSON5 file', () => {
  const config = load(`// mine
    { channels: { telegram: { botToken: '${TOKEN}', allowFrom: ['*', '@me', 'tg:4711',],
      proxy: "socks5://me:pw@127.0.0.1:1081", apiRoot: 'http://127.0.0.1:8081/tg/bot${TOKEN}/' } } }`);
  expect(config.telegram).toMatchObject({ bot_token: TOKEN, personal_chat_id: '4711' });
  expect(config.bot.mode).toBe('polling');
  expect(config.resolved).toMatchObject({
    api: { secure: false, host: '127.0.0.1', port: 8081, pathPrefix: '/tg' },
    proxy: { protocol: 'socks5', port: 1081, password: 'pw' },
    proxySource: 'channels.telegram.proxy',
    warnings: [],
  });
  const { public_dns_resolvers, doh_resolvers, control_urls, fallback_addresses } = config.network;
  expect([...public_dns_resolvers, ...doh_resolvers, ...control_urls, ...fallback_addresses]).toEqual([]);
});

test('keys of our own win, also where they equal the default or theirs cannot be read', () => {
  const theirs = { botToken: { source: 'exec' }, allowFrom: [1], proxy: '${GONE}', apiRoot: '${GONE}' };
  const config = load(bot(theirs), {
    own: {
      telegram: { bot_token: OTHER_TOKEN, personal_chat_id: 2 },
      network: { proxy_url: 'http://127.0.0.1', telegram_api_host: 'api.telegram.org' },
      bot: { mode: 'none' },
    },
  });
  expect(config.telegram).toMatchObject({ bot_token: OTHER_TOKEN, personal_chat_id: '2' });
  expect(config.resolved).toMatchObject({ api: { host: 'api.telegram.org' }, proxy: { port: 8080 } });
  expect(config.bot.mode).toBe('none');
});

test('an empty key of our own is not set', () => {
  const config = load(bot({ botToken: TOKEN }), { own: { telegram: { bot_token: '' } } });
  expect(config.telegram.bot_token).toBe(TOKEN);
});

test('reads the file anew at every load', () => {
  const home = folderWith({
    [MAIN]: bot({ botToken: TOKEN }),
    'own.json': { openclaw: { config_path: MAIN } },
  });
  const token = () => loadConfig(join(home, 'own.json'), { env: {} }).telegram.bot_token;
  expect(token()).toBe(TOKEN);
  writeFileSync(join(home, MAIN), JSON.stringify(bot({ botToken: OTHER_TOKEN })));
  expect(token()).toBe(OTHER_TOKEN);
});

test("an ack mode may not poll with OpenClaw's token", () => {
  const own = { delivery_verification: { mode: 'callback_ack' } };
  expect(problemsOf(() => load(bot({ botToken: TOKEN }), { own }))).toContain(
    'delivery_verification.bot_token',
  );
});

test.each([
  [{ webhookUrl: 'https://bot.test/hook' }, 'webhook'],
  [{ webhookUrl: '' }, 'polling'],
  [{ enabled: false }, 'none'],
])('%j means bot.mode %s', (settings, mode) => {
  expect(load(bot({ botToken: TOKEN, ...settings })).bot.mode).toBe(mode);
});

describe('the token', () => {
  const fileProvider = (provider) => ({ secrets: { providers: { vault: { source: 'file', ...provider } } } });
  test.each([
    ['a variable', bot({ botToken: '${TG}' }), { env: { TG: TOKEN } }],
    ['the short form of a variable', bot({ botToken: '$TG' }), { env: { TG: TOKEN } }],
    ['two variables', bot({ botToken: '${A}:${B}' }), { env: { A: '123456', B: TOKEN.slice(7) } }],
    [
      '.env',
      bot({ botToken: '${TG}' }),
      { files: { '.openclaw/.env': `\ufeff# x\r\nexport TG="${TOKEN}"\r\n` } },
    ],
    ['env.vars', bot({ botToken: '${TG}' }, { env: { vars: { TG: TOKEN } } }), {}],
    [
      'our environment before .env',
      bot({ botToken: '${TG}' }),
      { env: { TG: TOKEN }, files: { '.openclaw/.env': `TG=${OTHER_TOKEN}` } },
    ],
    ['TELEGRAM_BOT_TOKEN in .env', bot({}), { files: { '.openclaw/.env': `TELEGRAM_BOT_TOKEN=${TOKEN}` } }],
    [
      'tokenFile before botToken',
      bot({ tokenFile: '~/t', botToken: OTHER_TOKEN }),
      { files: { t: `${TOKEN}\n` } },
    ],
    [
      'an env secret',
      bot({ botToken: { source: 'env', provider: 'default', id: 'TG' } }),
      { env: { TG: TOKEN } },
    ],
    [
      'a JSON file secret',
      bot(
        { botToken: { source: 'file', provider: 'vault', id: '/a~1b/0' } },
        fileProvider({ path: '~/s.json' }),
      ),
      { files: { 's.json': { 'a/b': [TOKEN] } } },
    ],
    [
      'a single-value secret',
      bot(
        { botToken: { source: 'file', provider: 'vault', id: 'value' } },
        fileProvider({ path: '~/s', mode: 'singleValue' }),
      ),
      { files: { s: `${TOKEN}\n` } },
    ],
    ['a file with unset variables elsewhere', bot({ botToken: TOKEN }, { models: { key: '${GONE}' } }), {}],
  ])('comes from %s', (_name, document, setting) => {
    expect(load(document, setting).telegram.bot_token).toBe(TOKEN);
  });

  test.each([
    [{ botToken: '${GONE}' }, 'needs the variable GONE'],
    [{ botToken: '$${TG}' }, 'must give a bot token'],
    [{ botToken: '${tg}' }, 'must give a bot token'],
    [{ tokenFile: 'gone', botToken: TOKEN }, 'tokenFile: cannot read'],
    [{ botToken: { source: 'store', id: 'x' } }, 'secret store'],
    [{ botToken: { source: 'env', provider: 'few', id: 'TG' } }, 'not in secrets.providers.few.allowlist'],
    [{ botToken: { source: 'file', provider: 'gone', id: '/x' } }, 'secrets.providers.gone has no path'],
  ])('%j stops the search and says why', (settings, reason) => {
    const document = bot(settings, { secrets: { providers: { few: { source: 'env', allowlist: ['X'] } } } });
    const env = { TG: TOKEN, tg: TOKEN, TELEGRAM_BOT_TOKEN: TOKEN };
    const problems = problemsOf(() => load(document, { env }));
    expect(problems).toContain(reason);
    expect(problems).not.toContain('first-secret');

    const lenient = load(document, { env, options: { tokenIsOptional: true } });
    expect(lenient.telegram.bot_token).toBe('');
    expect(lenient.resolved.warnings.join()).toContain(reason);
  });

  test('an exec secret is never run', () => {
    const trace = join(folderWith({}), 'ran');
    const secrets = { providers: { run: { source: 'exec', command: '/usr/bin/touch', args: [trace] } } };
    const document = bot({ botToken: { source: 'exec', provider: 'run', id: 'x' } }, { secrets });
    expect(problemsOf(() => load(document))).toMatch(/runs no command.*telegram\.bot_token_file/);
    expect(existsSync(trace)).toBe(false);
  });

  test('a tokenFile that is a symlink is refused, as the bot refuses it', () => {
    const folder = folderWith({ real: TOKEN });
    symlinkSync('real', join(folder, 'link'));
    expect(problemsOf(() => load(bot({ tokenFile: join(folder, 'link') })))).toContain('symlink');
  });
});

describe('accounts', () => {
  const accounts = { work: { botToken: TOKEN }, Home: { botToken: OTHER_TOKEN } };
  const binding = (agentId, accountId) => ({ agentId, match: { channel: 'telegram', accountId } });
  test.each([
    ['the first by name', bot({ accounts }), 'home'],
    ['the one called default', bot({ accounts: { ...accounts, default: {} } }), 'default'],
    ['the token at the root', bot({ accounts, botToken: TOKEN }), 'default'],
    ['defaultAccount', bot({ accounts, defaultAccount: 'work' }), 'work'],
    [
      "the default agent's binding",
      bot(
        { accounts, defaultAccount: 'home' },
        {
          agents: { list: [{ id: 'a' }, { id: 'b', default: true }] },
          bindings: [binding('a', 'home'), binding('b', '*'), binding('b', 'work')],
        },
      ),
      'work',
    ],
  ])('the default is %s', (_name, document, id) => {
    expect(load(document).resolved.openclawSource.account).toBe(id);
  });

  test('an account overrides the root shallowly', () => {
    const root = { allowFrom: [7], network: { autoSelectFamily: false, dnsResultOrder: 'ipv4first' } };
    const work = { botToken: TOKEN, network: { autoSelectFamily: true } };
    const config = load(bot({ ...root, tokenFile: 'gone', accounts: { work } }), { account: 'WORK' });
    expect(config.telegram).toMatchObject({ bot_token: TOKEN, personal_chat_id: '7' });
    expect(config.resolved.openclaw).toEqual({
      settingsKey: 'channels.telegram.accounts.work',
      autoSelectFamily: true,
      dnsResultOrder: 'verbatim',
      instance: { profile: '', variables: {} },
    });
  });

  test('TELEGRAM_BOT_TOKEN is for the default account alone', () => {
    const [document, env] = [bot({ accounts: { work: {} } }), { TELEGRAM_BOT_TOKEN: TOKEN }];
    expect(load(document, { env }).resolved.warnings.join()).toContain('account work has no bot token');
    expect(load(document, { env }).telegram.bot_token).toBe('');
    expect(load(document, { env, account: 'default' }).telegram.bot_token).toBe(TOKEN);
  });

  test('an unknown one lists the others', () => {
    expect(problemsOf(() => load(bot({ accounts }), { account: 'x' }))).toContain('it has: home, work');
  });
});

test.each([
  [{ allowFrom: [1, 2] }, ['telegram:2'], '2'],
  [{ allowFrom: ['TELEGRAM:1'] }, ['telegram:2'], '1'],
  [{ allowFrom: ['*'] }, ['discord:9', '8', 'telegram:2'], '2'],
  [{ defaultTo: 3 }, [], '3'],
  [{ allowFrom: ['@name', -100123], defaultTo: '-100123' }, [], ''],
])("the owner's chat of %j with owners %j is %j", (settings, ownerAllowFrom, chat) => {
  const config = load(bot({ botToken: TOKEN, ...settings }, { commands: { ownerAllowFrom } }));
  expect(config.telegram.personal_chat_id).toBe(chat);
});

test("OpenClaw's variables beat its family and order settings", () => {
  const document = bot({ botToken: TOKEN, network: { autoSelectFamily: true, dnsResultOrder: 'verbatim' } });
  const config = load(document, {
    env: { OPENCLAW_TELEGRAM_DISABLE_AUTO_SELECT_FAMILY: '1' },
    files: { '.openclaw/.env': 'OPENCLAW_TELEGRAM_DNS_RESULT_ORDER=ipv4first' },
  });
  expect(config.resolved.openclaw).toMatchObject({ autoSelectFamily: false, dnsResultOrder: 'ipv4first' });
});

test('the proxy is chosen in order, with standard ports', () => {
  const managed = { proxy: { proxyUrl: 'https://managed.test' } };
  const env = { https_proxy: 'http://variable.test', OPENCLAW_PROXY_URL: 'http://last.test' };
  const chosen = (document, setting) => {
    const { proxy, proxySource } = load(document, setting).resolved;
    return `${proxySource} ${proxy.host}:${proxy.port}`;
  };
  const own = bot({ proxy: 'http://own.test' }, managed);
  expect(chosen(own, { env, options: { proxy: 'flag.test' } })).toBe('--proxy flag.test:8080');
  expect(chosen(own, { env })).toBe('channels.telegram.proxy own.test:80');
  expect(chosen(bot({}, managed), { env })).toBe('proxy.proxyUrl managed.test:443');
  expect(chosen(bot({}, { proxy: { ...managed.proxy, enabled: false } }), { env })).toBe(
    'https_proxy variable.test:80',
  );
  expect(chosen(bot({}), { env: { ...env, no_proxy: '*' } })).toBe('OPENCLAW_PROXY_URL last.test:80');
});

describe('$include', () => {
  test('nests, merges lists of files, and lets siblings win', () => {
    const config = load(
      { channels: { $include: ['parts/a.json5', 'b.json5'], telegram: { apiRoot: 'http://127.0.0.1:2' } } },
      {
        files: {
          '.openclaw/parts/a.json5': "{telegram: {$include: './token.json5', allowFrom: [5]}}",
          '.openclaw/parts/token.json5': { botToken: TOKEN, apiRoot: 'http://127.0.0.1:1' },
          '.openclaw/b.json5': { telegram: { allowFrom: [6] } },
        },
      },
    );
    expect(config.telegram).toMatchObject({ bot_token: TOKEN, personal_chat_id: '5' });
    expect(config.resolved.api.port).toBe(2);
  });

  test('stays within the folder, unless OPENCLAW_INCLUDE_ROOTS allows more', () => {
    const files = { '.openclaw-x/a.json': bot({ botToken: TOKEN }) };
    const document = { $include: '../.openclaw-x/a.json' };
    expect(problemsOf(() => load(document, { files }))).toContain('outside');
    const env = { OPENCLAW_INCLUDE_ROOTS: '~/.openclaw-x' };
    expect(load(document, { files, env }).telegram.bot_token).toBe(TOKEN);
  });

  const chain = (length, copies) =>
    Object.fromEntries(
      Array.from({ length }, (_, n) => [
        `.openclaw/${n}`,
        n === length - 1 ? bot({ botToken: TOKEN }) : { $include: Array(copies).fill(`${n + 1}`) },
      ]),
    );
  test('goes ten deep', () => {
    expect(load({ $include: '0' }, { files: chain(10, 1) }).telegram.bot_token).toBe(TOKEN);
  });
  test.each([
    ['deeper than 10', chain(11, 1)],
    ['limit of 1000', chain(10, 9)],
    ['circle', { '.openclaw/0': { $include: 'openclaw.json' } }],
    ['no such file', {}],
    ['must be a path', { '.openclaw/0': { $include: 1 } }],
    ['line 1, column', { '.openclaw/0': `{botToken: ${TOKEN}}` }],
  ])('is refused with "%s"', (reason, files) => {
    const problems = problemsOf(() => load({ $include: '0' }, { files }));
    expect(problems).toContain(reason);
    expect(problems).not.toContain('first-secret');
  });
});

describe('discovery', () => {
  test.each([
    ['.openclaw/openclaw.json', {}],
    ['.clawdbot/clawdbot.json', {}],
    ['.openclaw-work/openclaw.json', { OPENCLAW_PROFILE: 'work' }],
    ['elsewhere/.openclaw/openclaw.json', { OPENCLAW_HOME: '~/elsewhere' }],
    ['state/openclaw.json', { OPENCLAW_STATE_DIR: '~/state' }],
    ['named.json5', { OPENCLAW_CONFIG_PATH: '~/named.json5', OPENCLAW_STATE_DIR: '~/state' }],
  ])('finds %s with %j', (name, env) => {
    const home = folderWith({ [name]: {} });
    expect(findOpenClawConfig({ HOME: home, ...env })).toBe(join(home, name));
  });

  // The checkout may hold a config.json of its user's.
  test.skipIf(existsSync('config.json'))(
    'is used only on request, and only with no config of our own',
    () => {
      const home = folderWith({ [MAIN]: bot({ botToken: TOKEN }), 'own.json': {} });
      const token = (path, discoverOpenClaw) =>
        loadConfig(path, { env: { HOME: home }, discoverOpenClaw }).telegram.bot_token;
      expect([token(undefined, true), token(undefined, false), token(join(home, 'own.json'), true)]).toEqual([
        TOKEN,
        '',
        '',
      ]);
    },
  );
});

test('any value in any of the keys that we read gives a config or a ConfigError', () => {
  const anything = fc.jsonValue({ maxDepth: 2 });
  const some = (keys, value = anything) =>
    fc.oneof(anything, fc.record(Object.fromEntries(keys.map((key) => [key, value])), { requiredKeys: [] }));
  const account = some([
    'botToken',
    'tokenFile',
    'proxy',
    'apiRoot',
    'network',
    'allowFrom',
    'accounts',
    'webhookUrl',
  ]);
  const home = folderWith({ [MAIN]: {} });
  fc.assert(
    fc.property(
      account,
      some(['agents', 'bindings', 'env', 'proxy', 'logging', 'commands']),
      (telegram, rest) => {
        writeFileSync(join(home, MAIN), JSON.stringify({ ...Object(rest), channels: { telegram } }));
        try {
          const config = resolveConfig(
            { openclaw: { config_path: join(home, MAIN) } },
            { env: { HOME: home } },
          );
          expect(config.resolved.openclaw).not.toBeNull();
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
          expect(error.message).not.toMatch(/is not a function|Cannot (read|convert)|not iterable/);
        }
      },
    ),
    { seed: 1, numRuns: 400 },
  );
});
