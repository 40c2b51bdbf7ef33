import { homedir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatHostPort, parseHostPort } from '../../src/base/addresses.js';
import { ConfigError } from '../../src/config/config-error.js';
import { loadConfig, OUTSIDE_DEFAULTS, resolveConfig } from '../../src/config/load.js';
import { parseProxyUrl } from '../../src/config/proxy.js';
import { configSchema } from '../../src/config/schema.js';
import { Redactor } from '../../src/privacy/secrets.js';
import { hideSecrets } from '../../src/privacy/shown-config.js';
import { folderWith, OTHER_TOKEN, problemsOf, TOKEN } from './files.js';

const resolve = (input, env = {}) => resolveConfig(input, { env });
const loadText = (text, files = {}) =>
  loadConfig(join(folderWith({ 'c.json': text, ...files }), 'c.json'), { env: {} });
const SEEDED = { seed: 1, numRuns: 300 };

describe('files as people save them', () => {
  const plain = {
    telegram: { bot_token: TOKEN, personal_chat_id: '-1001234567890' },
    intervals_sec: { ping: 15 },
    delivery_verification: {
      mode: 'user_reply_ack',
      callback_button_text: 'Bestätigen',
      allow_probe_messages: false,
    },
    logging: { log_file_path: join(homedir(), 'a.jsonl'), summary_file_path: '/var/tmp/s.json' },
  };
  const text = JSON.stringify(plain, null, 2);
  const utf16 = (value) => Buffer.from(value, 'utf16le');
  const keysOf = ({ resolved, ...keys }) => ({ ...keys, warnings: resolved.warnings });

  test.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['UTF-16 LE', utf16(`\ufeff${text}`)],
    ['UTF-16 BE', utf16(`\ufeff${text}`).swap16()],
    ['UTF-16 without a mark', utf16(text)],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['comments', `// mine\n${text.replace('{', '{ /* note */ "_comment": "x", "$schema": "y",')}`],
    ['trailing commas', text.replace(/(["\de}])\n/g, '$1,\n')],
    ['no-break spaces', text.replaceAll('  ', '\u00a0\u00a0')],
    ['numbers as strings', text.replace('15', '" 15 "')],
    ['booleans as strings', text.replace('false', '"False"')],
    ['a numeric chat id', text.replace('"-1001234567890"', '-1001234567890')],
    ['~ in a path', text.replace(`"${homedir()}`, '"~')],
    ['another letter case', text.replace('user_reply_ack', 'User_Reply_ACK')],
    ['dashes in a mode', text.replace('user_reply_ack', 'user-reply-ack')],
    ['a token with spaces', text.replace(TOKEN, ` ${TOKEN.replace(':', ': ')}\\n`)],
    ['a token with its bot prefix', text.replace(TOKEN, `bot${TOKEN}`)],
    ['null for a default', text.replace('{', '{"retry": null,')],
  ])('%s changes nothing', (_name, variant) => {
    expect(variant).not.toEqual(text);
    expect(keysOf(loadText(variant))).toEqual(keysOf(loadText(text)));
  });

  test.each([
    ['a missing comma', `{\r\n "telegram": {\r\n  "bot_token": "${TOKEN}" "x": 1}}`, 'line 3, column 61'],
    ['a bare token', `{"telegram": {"bot_token": ${TOKEN}}}`, 'line 1, column 34'],
    ['a curly quote', '{\u201ctelegram\u201d: {}}', 'curly quote'],
    ['a cut file', text.slice(0, 70), 'ends too early'],
    ['an empty file', ' \n', 'is empty'],
    ['a list', '[]', 'must be a JSON object'],
    [
      'a legacy code page',
      Buffer.from(text, 'latin1'),
      'callback_button_text: has a character that is not UTF-8',
    ],
    ['a huge file', `{${' '.repeat(2 ** 20)}}`, 'limit of 1024 KiB'],
    ['endless nesting', `${'['.repeat(200_000)}${']'.repeat(200_000)}`, 'limit of 64 levels'],
    ['a decimal comma', '{"intervals_sec": {"ping": "0,5"}}', 'intervals_sec.ping: must be a number'],
  ])('%s is refused, quoting no secret', (_name, variant, reason) => {
    const problems = problemsOf(() => loadText(variant));
    expect(problems).toContain(reason);
    expect(problems).not.toContain('first-secret');
  });

  test('a legacy code page does no harm in a comment', () => {
    expect(
      loadText(Buffer.from('// für mich\n{"intervals_sec": {"ping": 7}}', 'latin1')).intervals_sec.ping,
    ).toBe(7);
  });
});

test('lists every error with its key', () => {
  const problems = problemsOf(() =>
    resolve({
      telegram: { bot_token: 'two words' },
      intervals_sec: { ping: 0 },
      retry: [],
      logging: { max_total_size_mb: 500, max_file_size_mb: 600 },
      alerts: { webhooks: [{ url: 'ftp://x' }, { url: 'http://x.test', headers: { A: 'one\r\nB: two' } }] },
    }),
  );
  expect(problems.split('\n').map((line) => line.split(': ')[0])).toEqual([
    'telegram.bot_token',
    'intervals_sec.ping',
    'retry',
    'alerts.webhooks[0].url',
    'alerts.webhooks[1].headers.A',
    'logging.max_file_size_mb',
  ]);
});

test('a whole header pasted as its name is not quoted', () => {
  const webhooks = [{ url: 'http://x.test', headers: { 'Authorization: Bearer hunter2hunter2': '' } }];
  const problems = problemsOf(() => resolve({ alerts: { webhooks } }));
  expect(problems).toContain('must be a header name');
  expect(problems).not.toContain('hunter2');
});

test.each([
  [{ intervals_sec: { pnig: 1 } }, 'intervals_sec.ping'],
  [{ loging: {} }, 'logging'],
  [{ bot_token: TOKEN }, 'telegram.bot_token'],
  [{ network: { proxy: 'x' } }, 'network.proxy_url'],
  [{ telegram: { botToken: TOKEN } }, 'telegram.bot_token'],
])('the unknown key in %j suggests %s', (input, key) => {
  expect(resolve(input).resolved.warnings).toEqual([expect.stringContaining(`did you mean ${key}?`)]);
});

test("outside hosts are defaults only for Telegram's own host", () => {
  expect(resolve({}).network).toMatchObject(OUTSIDE_DEFAULTS);
  for (const network of [{ telegram_api_host: 'localhost' }, { api_base_url: 'http://127.0.0.1:8081' }]) {
    for (const key of Object.keys(OUTSIDE_DEFAULTS)) expect(resolve({ network }).network[key]).toEqual([]);
  }
});

test('the token is the key, else the file, else the variable', () => {
  const env = { TELEGRAM_BOT_TOKEN: '1:variable' };
  const bot_token_file = join(folderWith({ t: `${OTHER_TOKEN}\r\n` }), 't');
  const token = (telegram) => resolve({ telegram }, env).telegram.bot_token;
  expect([token({ bot_token: TOKEN, bot_token_file }), token({ bot_token_file }), token({})]).toEqual([
    TOKEN,
    OTHER_TOKEN,
    '1:variable',
  ]);
});

test.each([
  [{ https_proxy: 'a.test:1', HTTPS_PROXY: 'b.test:1', all_proxy: 'c.test:1' }, 'a.test'],
  [{ ALL_PROXY: 'socks5h://c.test' }, 'c.test'],
  [{ https_proxy: 'a.test:1', NO_PROXY: 'localhost, .telegram.org' }, undefined],
  [{ https_proxy: 'a.test:1', no_proxy: 'gram.org,telegram.org:80' }, 'a.test'],
])('the variables %j give the proxy %s', (env, host) => {
  expect(resolve({}, env).resolved.proxy?.host).toBe(host);
});

describe('webhook secrets', () => {
  const webhooks = [
    { url: 'https://hooks.test/services/T0AAA/B0BBB/slackSecretPart123456', format: 'slack' },
    {
      url: 'https://me:ntfy%20pass@ntfy.test/netdiag',
      format: 'ntfy',
      headers: { Tags: 'warning', 'X-From': 'netdiag' },
    },
    { url: 'https://pd.test/v2/enqueue', format: 'pagerduty', routing_key: 'routingsecret' },
    { url: 'https://pd.test/v2/enqueue?routing_key=querysecret7', format: 'pagerduty' },
    {
      url: 'http://127.0.0.1:1/hooks/wake',
      format: 'openclaw',
      headers: { Authorization: 'Bearer hooksecret7' },
    },
  ];
  const secrets = ['slackSecretPart123456', 'ntfy pass', 'routingsecret', 'querysecret7', 'hooksecret7'];
  const config = resolve({ alerts: { webhooks } });

  test('are masked wherever they turn up, and ordinary words are not', () => {
    const redactor = Redactor.forConfig(config);
    for (const secret of [...secrets, ...webhooks.map(({ url }) => url)]) {
      expect(redactor.text(`saw ${secret}.`)).toBe('saw <REDACTED>.');
    }
    expect(redactor.text('warning: run netdiag check')).toBe('warning: run netdiag check');
  });

  test('are not in the config as shown', () => {
    expect(JSON.stringify(hideSecrets(config))).not.toMatch(new RegExp([...secrets, '\\.test'].join('|')));
  });

  test('a receiver that cannot work is an error or a warning', () => {
    const one = (webhook) => resolve({ alerts: { webhooks: [{ url: 'https://x.test', ...webhook }] } });
    expect(problemsOf(() => one({ format: 'pagerduty' }))).toContain('alerts.webhooks[0].routing_key');
    expect(problemsOf(() => one({ headers: { 'Content-Length': 1 } }))).toContain('netdiag sets itself');
    expect(one({ format: 'openclaw' }).resolved.warnings.join()).toContain('hooks.token');
    expect(one({ format: 'ntfy' }).resolved.warnings.join()).toContain('topic');
  });
});

describe('properties', () => {
  const keys = Object.entries(configSchema.entries).flatMap(([section, schema]) =>
    Object.keys(schema.wrapped.entries).map((key) => [section, key]),
  );

  test('any value in any key gives a config or a ConfigError that does not quote it', () => {
    const secret = fc.string().map((text) => `${text} hunter2 ${text}`);
    const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), secret, fc.array(secret), fc.double());
    // A file's path is no secret, and its error names it.
    const notPaths = keys.filter(([, key]) => !/_file$|_path$/.test(key));
    fc.assert(
      fc.property(fc.constantFrom(...notPaths), value, ([section, key], given) => {
        try {
          expect(resolve({ [section]: { [key]: given } })[section][key]).toBeDefined();
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
          expect(error.message).toContain(`${section}.`);
          expect(error.message).not.toContain('hunter2');
        }
      }),
      { seed: 1, numRuns: 3000 },
    );
  });

  test('a proxy URL gives back its parts, whatever the password', () => {
    const host = fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6());
    const login = fc.string({ unit: 'grapheme', minLength: 1 });
    const protocol = fc.constantFrom('http', 'https', 'socks5');
    const proxy = fc.record({
      protocol,
      host,
      port: fc.integer({ min: 1, max: 65535 }),
      username: login,
      password: login,
    });
    fc.assert(
      fc.property(proxy, (parts) => {
        const credentials = [parts.username, parts.password].map(encodeURIComponent).join(':');
        expect(parseProxyUrl(`${parts.protocol}://${credentials}@${formatHostPort(parts)}/`)).toEqual({
          ...parts,
        });
      }),
      SEEDED,
    );
  });

  test('whatever parses as host:port reads the same when written out', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'[]:.a1 f/'), maxLength: 9 }), (text) => {
        const parsed = parseHostPort(text, 53);
        if (parsed) expect(parseHostPort(formatHostPort(parsed))).toEqual(parsed);
      }),
      { seed: 1, numRuns: 5000 },
    );
  });

  test('a damaged file gives a config or a ConfigError without the token', () => {
    const text = JSON.stringify({ telegram: { bot_token: TOKEN }, retry: { jitter: 0.5 } }, null, 1);
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(3), fc.string({ maxLength: 2 }), (at, cut, insert) => {
        let output: string;
        try {
          output = loadText(text.slice(0, at) + insert + text.slice(at + cut)).resolved.warnings.join();
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
          output = error.message;
        }
        expect(output).not.toContain('secret_AAAA');
      }),
      SEEDED,
    );
  });
});
