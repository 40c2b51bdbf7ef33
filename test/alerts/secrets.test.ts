import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/config/load.js';
import { parseProxyUrl } from '../../src/config/proxy.js';
import { Redactor } from '../../src/privacy/secrets.js';
import { hideSecrets } from '../../src/privacy/shown-config.js';

const configOf = (input) => resolveConfig(input, { env: {} });
const RECORD = {
  event: 'telegram_request',
  level: 'WARNING',
  details: { host: 'api.telegram.org', phase: 'connection' },
};

test.each(['telegram', 'request', 'connection', 'telegram_request', 'WARNING'])(
  'the password %s is masked beside its name, and garbles nothing else',
  (word) => {
    const webhooks = [
      {
        url: `https://me:${word}@x.test/hook?token=${word}`,
        headers: { Authorization: `Bearer ${word}`, 'X-Key': word },
      },
    ];
    const redactor = Redactor.forConfig(
      configOf({ alerts: { webhooks }, network: { proxy_url: `http://you:${word}@127.0.0.1:1` } }),
    );
    expect(redactor.value(RECORD)).toEqual(RECORD);
    for (const text of [`me:${word}`, `you:${word}`, `token=${word}`, `Bearer ${word}`, btoa(`me:${word}`)]) {
      expect(redactor.text(text)).toBe('<REDACTED>');
    }
  },
);

test('the heartbeat URL is a secret, and so is what a repair command names as one', () => {
  const heartbeat_url = 'https://kuma.test/api/push/Ab3dEf6hIj?status=up&msg=OK';
  const command = [
    'env',
    'API_KEY=s3cret',
    'sh',
    '-c',
    'curl -H "Authorization: Bearer s3cret" x',
    '--password',
    's3cret',
    'bot',
  ];
  const config = configOf({
    alerts: { heartbeat_url },
    repair: { command },
    bot: { depends_on: ['http://x.test/?key=s3cret'] },
  });
  const shown = hideSecrets(config);
  expect(JSON.stringify(shown)).not.toMatch(/kuma|Ab3d|s3cret/);
  expect(shown.repair.command.at(-1)).toBe('bot');
  expect(Redactor.forConfig(config).text(`${heartbeat_url} and Ab3dEf6hIj`)).toBe(
    '<REDACTED> and <REDACTED>',
  );
});

test("the password of the bot's own proxy is masked from when it is learnt", () => {
  const config = configOf({});
  const redactor = Redactor.forConfig(config);
  config.resolved.learntProxies.push(parseProxyUrl('http://bot:hunter22@127.0.0.1:1'));
  expect(redactor.text('refused hunter22')).toBe('refused <REDACTED>');
});
