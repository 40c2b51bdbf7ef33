import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, OTHER_TOKEN, TOKEN } from '../config/files.js';
import { netdiag, ROOT } from '../support/command.js';

const validate = (config, ...flags) =>
  netdiag(['validate-config', ...flags], { cwd: folderWith({ 'config.json': config }) });

test('prints valid and the merged config, with every secret hidden', async () => {
  const config = {
    telegram: { bot_token: TOKEN },
    network: { api_base_url: `http://127.0.0.1:1/bot${TOKEN}` },
    delivery_verification: { bot_token: OTHER_TOKEN },
    alerts: { webhooks: [{ url: 'https://x.test/hunter2', headers: { 'X-Key': 'hunter2' } }] },
  };
  const { code, stdout, stderr } = await validate(config, '--proxy', 'socks5://me:hunter2@127.0.0.1');
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^valid\n\{/);
  expect(JSON.parse(stdout.slice('valid'.length))).toMatchObject({
    network: { proxy_url: 'socks5://<REDACTED>@127.0.0.1' },
    intervals_sec: { ping: 30, delivery: 30 },
  });
  expect(stdout).not.toMatch(/secret_|hunter2/);
});

test('lists every error on stdout, and the warnings on stderr', async () => {
  const { code, stdout, stderr } = await validate({
    retry: { max_retries: -1, jiter: 1 },
    bot: { mode: 'poll' },
  });
  expect(code).toBe(2);
  expect(stdout).toMatch(/^invalid:\n - retry\.max_retries: .*\n - bot\.mode: .*\n$/);
  expect(stderr).toBe('Warning: retry.jiter: unknown key, ignored; did you mean retry.jitter?\n');
});

test('does not echo a token that was pasted where a path belongs', async () => {
  const { code, stdout } = await validate({ telegram: { bot_token_file: TOKEN } });
  expect(code).toBe(2);
  expect(stdout).toContain('telegram.bot_token_file: cannot read');
  expect(stdout).not.toContain('secret_');
});

test('a missing file is invalid', async () => {
  expect(await validate({}, '--config', 'gone.json')).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/^invalid:\n - cannot read .*gone\.json: no such file/),
  });
});

test('the example is valid, with a warning about its token', async () => {
  const { code, stderr } = await validate({}, '--config', join(ROOT, 'references/config.example.json'));
  expect(code).toBe(0);
  expect(stderr).toContain('placeholder');
});
