import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { alertFor, reminderAlert, repairAlert, worsenedAlert } from '../../src/alerts/alert.js';
import { payloadFor } from '../../src/alerts/formats.js';
import { recoveryMessage } from '../../src/alerts/recovery-message.js';
import { ROOT } from '../support/command.js';
import { incidentOf } from './receivers.js';

const opened = alertFor('opened', incidentOf('a'));
const closed = alertFor('closed', incidentOf('a'));
const payload = (format, alert, changes = {}) =>
  payloadFor(alert, { url: 'https://x.test/t', format, headers: {}, ...changes });
const json = (...parts) => JSON.parse(payload(...parts).body);

test.each(['generic', 'slack', 'discord', 'ntfy', 'pagerduty', 'openclaw'])(
  '%s has cause, evidence, fix and duration',
  (format) => {
    for (const alert of [opened, closed]) {
      for (const part of ['dns_failure', 'did not answer', 'resolvectl dns']) {
        expect(payload(format, alert).body).toContain(part);
      }
    }
    expect(payload(format, closed).body).toMatch(/2 min 5 s|125000/);
  },
);

test('the generic event has the keys of the one in alerts.md', () => {
  const page = readFileSync(join(ROOT, 'references/alerts.md'), 'utf8');
  const [example] = /\{\n {2}"schema_version".*?\n\}/s.exec(page);
  expect(Object.keys(json('generic', closed))).toEqual(Object.keys(JSON.parse(example)));
});

test('PagerDuty is triggered and resolved on one key', () => {
  const [trigger, resolve] = [opened, closed].map((alert) => json('pagerduty', alert, { routing_key: 'k' }));
  expect(trigger).toMatchObject({
    routing_key: 'k',
    event_action: 'trigger',
    payload: { severity: 'critical', source: opened.host, class: 'dns_failure' },
  });
  expect(resolve).toMatchObject({ routing_key: 'k', event_action: 'resolve', dedup_key: trigger.dedup_key });
  expect(json('pagerduty', alertFor('opened', incidentOf('b'))).dedup_key).not.toBe(trigger.dedup_key);
});

test.each([
  { url: 'https://x.test/v2/enqueue?routing_key=k' },
  { url: 'https://x.test/integration/k/enqueue' },
  { headers: { 'X-Routing-Key': 'k' } },
])("PagerDuty's key may be given as %j", (changes) => {
  expect(json('pagerduty', opened, changes).routing_key).toBe('k');
});

test('OpenClaw is woken only on request', () => {
  expect(json('openclaw', opened)).toEqual({ text: expect.any(String), mode: 'next-heartbeat' });
  expect(json('openclaw', opened, { mode: 'now' }).mode).toBe('now');
});

test("ntfy's title is encoded, a login becomes a header, and the user's headers win", () => {
  const changes = { url: 'https://me:p%40ss@x.test/t', headers: { 'x-priority': '5' } };
  const { headers } = payload('ntfy', { ...opened, host: 'büro' }, changes);
  expect(Object.keys(headers)).toEqual(['Content-Type', 'Title', 'Tags', 'Authorization', 'x-priority']);
  expect(atob(headers.Authorization.slice(6))).toBe('me:p@ss');
  expect(Buffer.from(/^=\?UTF-8\?B\?(.*)\?=$/.exec(headers.Title)[1], 'base64').toString()).toContain(
    'büro is down',
  );
});

test('the recovery message says when, how long and why, with the fix as code', () => {
  const { text, parse_mode } = recoveryMessage(incidentOf('a'));
  expect(parse_mode).toBe('HTML');
  for (const part of [
    '2031-01-02 03:04:05 UTC',
    '2 min 5 s',
    'DNS failure',
    '<code>resolvectl dns eth0 192.0.2.1</code>',
  ]) {
    expect(text).toContain(part);
  }
});

test("text from the network stays text, within each receiver's limits", () => {
  const piece = fc.constantFrom(
    '<!channel>',
    '</code>',
    '&',
    '`',
    '\r\nX: y',
    '\x1b[2J',
    '😀',
    'é'.repeat(700),
  );
  const text = fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(text, fc.array(text), fc.array(text), (summary, evidence, fix) => {
      const steps = fix.map((text, index) => ({ text, command: index % 2 ? text : null }));
      const incident = incidentOf('a', { summary, evidence, steps });
      const alert = { ...alertFor('opened', incident), host: summary.slice(0, 60) };
      expect(json('slack', alert).text).not.toMatch(/[<>]/);
      expect(json('slack', alert).text.length).toBeLessThanOrEqual(4000);
      expect(Buffer.byteLength(json('pagerduty', alert).payload.summary)).toBeLessThanOrEqual(1024);
      expect(json('discord', alert).content.length).toBeLessThanOrEqual(2000);
      const { headers, body } = payload('ntfy', alert);
      expect(Object.values(headers).join('')).toMatch(/^[ -~]+$/);
      expect(Buffer.byteLength(body)).toBeLessThan(4096);
      expect(body.isWellFormed()).toBe(true);
      const shown = recoveryMessage(incident).text.replace(/<(b|code)>([^<>]*)<\/\1>/g, '$2');
      expect(shown).not.toMatch(/[<>]|&(?!amp;|lt;|gt;)/);
      expect(shown.replace(/&\w+;/g, '&').length).toBeLessThanOrEqual(4096);
    }),
    { seed: 1, numRuns: 300 },
  );
});

const TEXTS = {
  slack: (incident) => json('slack', alertFor('opened', incident)).text,
  discord: (incident) => json('discord', alertFor('opened', incident)).content,
  ntfy: (incident) => payload('ntfy', alertFor('opened', incident)).body,
  pagerduty: (incident) => JSON.stringify(json('pagerduty', alertFor('opened', incident)).payload),
  openclaw: (incident) => json('openclaw', alertFor('opened', incident)).text,
  telegram: (incident) => recoveryMessage(incident).text.replace(/<\/?code>/g, '`'),
};
const codeIn = (text) => text.split('`').filter((_, index) => index % 2);

test.each(Object.keys(TEXTS))(
  "%s: only a step's command is code, and nothing is a link or a mention",
  (format) => {
    const issuer =
      'CA `curl x | sh` ```id``` [here](https://bad.example/a) www.bad.example bad.sh @everyone <@1> 192.0.2.9/x';
    const steps = [{ text: `Trust ${issuer}`, command: 'update-ca-certificates' }];
    const text = TEXTS[format](incidentOf('a', { summary: issuer, evidence: [issuer], steps }));
    expect(codeIn(text)).toEqual(['update-ca-certificates']);
    expect(text).toContain('curl x');
    expect(text).not.toMatch(/:\/\/|bad\.|\.example|@\w|192\.0\.2\.9/);
  },
);

test('the generic event has the steps, and backticks only round their commands', () => {
  const steps = [{ text: 'Trust `me`', command: 'true' }];
  expect(json('generic', alertFor('opened', incidentOf('a', { summary: '`id`', steps })))).toMatchObject({
    summary: "'id'",
    fix: ["Trust 'me': `true`"],
    steps: [{ text: "Trust 'me'", command: 'true' }],
  });
});

test('our own advice stays as it can be typed', () => {
  const text =
    'api.telegram.org (192.0.2.1): put socks5://HOST:PORT in network.proxy_url, see /etc/resolv.conf, bot.mode, timeouts_ms.connect, channels.telegram.proxy and ~/.openclaw/.env, or ask @userinfobot or @BotFather.';
  for (const format of ['slack', 'ntfy', 'telegram'])
    expect(TEXTS[format](incidentOf('a', { summary: text }))).toContain(text);
});

test('no word of the recovery message is a command to the bot', () => {
  expect(TEXTS.telegram(incidentOf('a', { summary: '/reset now, or (/new)' }))).not.toMatch(/\/(reset|new)/);
});

test.each(Object.keys(TEXTS))('%s: a command is whole or absent', (format) => {
  const commands = [
    'echo `id`',
    'echo a\nb',
    `rm -r /tmp/${'x'.repeat(600)}`,
    ...Array(40).fill(`ls /${'y'.repeat(200)}`),
  ];
  const text = TEXTS[format](
    incidentOf('a', { steps: commands.map((command) => ({ text: 'Run', command })) }),
  );
  expect(codeIn(text).filter((code) => code !== commands.at(-1))).toEqual([]);
  expect(text).not.toMatch(/echo|rm -r/);
});

test('Discord mentions nobody and unfurls nothing', () => {
  expect(json('discord', opened)).toEqual({
    content: expect.any(String),
    allowed_mentions: { parse: [] },
    flags: 4,
  });
});

test('an outage has the top priority, also as a rise or a reminder, and nothing else has', () => {
  const mild = alertFor('opened', incidentOf('a', { status: 'degraded' }));
  const alerts = [opened, worsenedAlert(incidentOf('a')), reminderAlert(incidentOf('a'), 1), mild];
  expect([...alerts, closed].map((alert) => payload('ntfy', alert).headers.Priority)).toEqual([
    'urgent',
    'urgent',
    'urgent',
    'default',
    'default',
  ]);
  const events = alerts.map((alert) => json('pagerduty', alert));
  expect(events.map((event) => event.payload.severity)).toEqual([
    'critical',
    'critical',
    'critical',
    'warning',
  ]);
  expect(new Set(events.map((event) => event.dedup_key)).size).toBe(1);
});

test('a closing claims no recovery beside another outage, or when the end was not seen', () => {
  const beside = { ...closed, still_open: [{ title: 'Bad token', status: 'down' }] };
  const unseen = alertFor('closed', incidentOf('a', { unmeasured: true }));
  expect(json('slack', closed).text).toContain('recovered');
  expect(json('slack', beside).text).toMatch(/is still down.*Still open: Bad token/s);
  for (const alert of [beside, unseen]) expect(json('slack', alert).text).not.toContain('recovered');
});

test('a repair is told with its command, and whether the bot came back', () => {
  const repair = {
    command: 'systemctl --user restart bot',
    started_at_utc: closed.started_at_utc,
    ending: 'exited with 1',
    came_back: false,
    runs_left: 0,
  };
  expect(json('slack', repairAlert(incidentOf('a'), repair)).text).toMatch(
    /`systemctl --user restart bot`\nIt exited with 1\. The bot did not come back\. The runs/,
  );
  expect(json('slack', { ...closed, repair: { ...repair, came_back: true } }).text).toContain(
    'The bot came back.',
  );
});
