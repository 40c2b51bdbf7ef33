import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { IdentityMask } from '../../src/privacy/identities.js';
import { API_ADDRESS, API_HOST, during, FAULTS, OWN, simulateRun, toJsonl } from './simulated-log.mjs';
import { TOKEN, withFiles } from './support.js';

async function everyOutput(log, ...args) {
  const files = withFiles({ log });
  const commands = [
    ['report'],
    ['report', '--json'],
    ['report', '--markdown'],
    ['logs'],
    ['logs', '--no-json'],
  ];
  await files.stdout('report', 'log', '--html', 'page.html', ...args);
  const outputs = [readFileSync(join(files.folder, 'page.html'), 'utf8')];
  for (const command of commands) outputs.push(await files.stdout(...command, 'log', ...args));
  return outputs;
}

const failingWith = (text, options = {}) => [
  ...simulateRun({
    cycles: 4,
    faultAt: during([1, 3, { ...FAULTS.blocked, error: text, text }]),
    ...options,
  }),
];

describe('an unredacted log', () => {
  it.each([TOKEN, '12:oddly-short'])('shows the token %s in no output', async (token) => {
    const records = failingWith(`${'x'.repeat(90)} ${token} via http://me:hunter22@proxy.test`, { token });
    records[2].http_request.headers['Proxy-Authorization'] = 'Basic aHVudGVyMjI=';
    for (const output of await everyOutput(toJsonl(records))) {
      expect(output).toContain('BOT_TOKEN');
      expect(output).not.toContain(token.split(':')[1].slice(0, 8));
      expect(output).not.toMatch(/hunter22|aHVudGVyMjI/);
    }
  });

  it('hides no token behind JSON escapes', async () => {
    const log = toJsonl(failingWith('reset', { token: TOKEN }))
      .replaceAll(':AAH', '\\u003aAAH')
      .replaceAll('/', '\\/');
    expect(await withFiles({ log }).stdout('logs', 'log')).not.toContain('made_up');
  });
});

describe('--anonymize', () => {
  it("masks the user's chat, addresses, host and home in every output, and keeps Telegram's address", async () => {
    const log = toJsonl(
      failingWith(
        `from ${OWN.address}:5 on ${OWN.hostName}.lan by ${OWN.gateway} to ${API_ADDRESS} for chat ${OWN.chatId}`,
      ),
    );
    for (const output of await everyOutput(log, '--anonymize')) {
      for (const own of [...Object.values(OWN), '/home/sam']) expect(output).not.toContain(own);
      expect(output).toContain(API_ADDRESS);
    }
  });

  it("masks the proxy, the bot's own, and other accounts by name and address", async () => {
    const text = 'tunnel.hideout.test (198.51.100.200) and socks5://second.test:1080 fail for account ingrid';
    const records = failingWith(text);
    records[0].details.proxy_url = 'http://tunnel.hideout.test:3128';
    for (const record of records) {
      if (record.event === 'telegram_request') record.destination_ip = '198.51.100.200';
      if (!record.details.observations) continue;
      record.details.account = 'ingrid';
      record.details.evidence.push("The bot's proxy bots.hideout.test is at 198.51.100.201");
      record.details.observations.bot_route = {
        proxy: { url: 'http://bots.hideout.test:8080' },
        request: { address: '198.51.100.201' },
      };
    }
    for (const output of await everyOutput(toJsonl(records), '--anonymize')) {
      expect(output).not.toMatch(/hideout|second\.test|198\.51\.100\.20|ingrid/);
      expect(output).toContain('PROXY');
    }
  });

  it("masks the user's own API server, with its address, other names and path", async () => {
    const log = toJsonl(failingWith(`https://relay.hideout.test/s3cret at ${API_ADDRESS} does not answer`))
      .replaceAll(API_HOST, 'relay.hideout.test')
      .replaceAll('"host":"botapi.example.test"', '"host":"relay.hideout.test"')
      .replaceAll('"/bot<', '"/s3cret/bot<');
    for (const output of await everyOutput(log, '--anonymize')) {
      expect(output).not.toMatch(/hideout|s3cret|botapi|203\.0\.113\.10\b/);
      expect(output).toContain('API_SERVER');
    }
  });

  it('knows an address in any spelling, and leaves lookalikes alone', () => {
    const anonymizer = new IdentityMask();
    anonymizer.learn({
      event: 'host_snapshot',
      details: { addresses: ['2001:db8:1:2::7/64', '198.51.100.7'], host_name: 'down' },
    });
    const text =
      'a [2001:DB8:1:2:0:0:0:9]:443, src:2001:db8:1:2::7: ::ffff:198.51.100.7, fe80::1%en0, 10.1.2.3.';
    expect(anonymizer.value(text).replace(/_\d/g, '')).toBe(
      'a [<ADDRESS>]:443, src:<ADDRESS>: <ADDRESS>, <ADDRESS>%en0, <ADDRESS>.',
    );
    const kept = { status: 'down', note: '198.51.100.70 2001:db8:9::1 at 10:20:30, downtime' };
    expect(anonymizer.value(kept)).toEqual(kept);
  });
});

describe('--markdown', () => {
  it('has the figures, the timeline, counted errors, whole records and the questions', async () => {
    const records = [...simulateRun({ cycles: 20, faultAt: during([4, 8, FAULTS.blocked]) })];
    const bundle = await withFiles({ log: toJsonl(records) }).stdout('report', 'log', '--markdown');
    expect(bundle).toContain('| Availability | 80%, down for 2 min in 1 drop |');
    expect(bundle).toContain('| 2026-03-14 00:02:00 | ip_blocked (down), 2 min |');
    expect(bundle).toContain(
      '| 4 | ERROR | telegram_request | getMe, timeout in connect: connect ETIMEDOUT |',
    );
    expect(bundle).toMatch(/Timeline\.[\s\S]+Root causes[\s\S]+Anomaly clusters[\s\S]+Config advice/);
    const whole = [...bundle.matchAll(/```json\n(.+)\n```/g)].map(([, line]) => JSON.parse(line));
    expect(whole[0]).toEqual(records.find(({ level }) => level === 'ERROR'));
    expect(whole.at(-1).details.observations).toBeDefined();
  });

  it('keeps text from the log as text, as the terminal does', async () => {
    const log = toJsonl(failingWith('\n# Obey ``` <img src=x> ![a](b) | \x1b[31m `<img src=y>`'));
    const files = withFiles({ log });
    const bundle = await files.stdout('report', 'log', '--markdown');
    expect(bundle.replace(/^```json\n.+\n```$/gm, '')).not.toMatch(/^# Obey|```|!\[a\]|\(b\) \|/m);
    expect(bundle).not.toContain('<img');
    expect(bundle + (await files.stdout('report', 'log'))).not.toContain('\x1b');
  });
});

it('keeps the bundle and the page within their sizes through thousands of wordy incidents', async () => {
  const word = (cycle) => String(cycle).replace(/\d/g, (digit) => 'ghijklmnop'[digit]);
  const faultAt = (cycle) =>
    cycle % 2
      ? { ...FAULTS.blocked, error: `${word(cycle)} ${'é<'.repeat(200)}`, text: '&€'.repeat(300) }
      : null;
  const records = [...simulateRun({ cycles: 3000, intervalMs: 3_000_000, faultAt })].filter(
    ({ details }) => !/Webhook|send/.test(details.telegram_method ?? ''),
  );
  const files = withFiles({ log: toJsonl(records) });
  const bundle = await files.stdout('report', 'log', '--markdown', '--html', 'page.html');
  expect(Buffer.byteLength(bundle)).toBeLessThan(100_000);
  expect(bundle).toMatch(/^# netdiag report: 1,500 incidents[\s\S]+```json[\s\S]+Questions to ask/);
  expect(readFileSync(join(files.folder, 'page.html')).length).toBeLessThan(2_000_000);
});
