import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { StandInBot } from '../../src/demo/bot.js';
import { DnsStandIn } from '../../src/demo/dns-server.js';
import { netdiag, scratchFolder } from '../support/command.js';

test("the demo names and closes its faults, writes a report, and ignores the user's proxy", async () => {
  const folder = scratchFolder();
  const { code, stdout } = await netdiag(['demo'], {
    cwd: folder,
    env: { TMPDIR: folder, https_proxy: 'http://127.0.0.1:9' },
  });
  expect(code).toBe(0);
  for (const cause of ['dns_failure', 'tls_intercepted', 'telegram_outage']) {
    expect(stdout).toMatch(new RegExp(`incident opened: ${cause}.*incident closed: ${cause}`, 's'));
  }
  expect(readFileSync(/^Report: (.*)$/m.exec(stdout)[1], 'utf8')).toContain('Example Web Filter');
});

test("the stand-in keeps Telegram's rules for offsets and conflicts", async () => {
  const bot = new StandInBot(1, ['5']);
  const texts = async (params) =>
    (await bot.call('getUpdates', params)).body.result.map(({ message }) => message.text);
  for (const text of ['a', 'b', 'c']) bot.userWrites('5', text);
  expect(await texts({})).toEqual(['a', 'b', 'c']);
  expect(await texts({}), 'the same offset again at once').toEqual(['a']);
  expect(await texts({ offset: 1001 })).toEqual(['b', 'c']);
  expect(await texts({ offset: -1 })).toEqual(['c']);

  const older = bot.call('getUpdates', { offset: 1003, timeout: 30 });
  const newer = bot.call('getUpdates', { offset: 1003, timeout: 30 });
  expect((await older).status).toBe(409);
  bot.userWrites('5', 'd');
  expect((await newer).body.result).toHaveLength(1);
  bot.call('setWebhook', { url: 'https://hook.test/' });
  expect((await bot.call('getUpdates', {})).body.description).toMatch(/webhook is active/);
});

test('the DNS stand-in ignores a traceroute probe', async () => {
  const dns = await new DnsStandIn().listen();
  expect(dns.answer(Buffer.from('@ABCDEFGHIJKLMNOPQRSTUVWXYZ'))).toBeNull();
  dns.close();
});
