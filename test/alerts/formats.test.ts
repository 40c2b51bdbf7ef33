import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { alertFor } from '../../src/alerts/alert.js';
import { payloadFor } from '../../src/alerts/formats.js';
import { recoveryMessage } from '../../src/alerts/recovery-message.js';
import { ROOT } from '../support/command.js';
import { incidentOf } from './receivers.js';

const opened = alertFor('opened', incidentOf('a'));
const closed = alertFor('closed', incidentOf('a'));
const payload = (format, alert, changes = {}) =>
  payloadFor(alert, { url: 'https://x.test/t', format, headers: {}, ...changes });
const json = (...parts) => JSON.parse(payload(...parts).body);

test.each(['generic', 'slack', 'ntfy', 'pagerduty', 'openclaw'])(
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
      const incident = incidentOf('a', { summary, evidence, fix });
      const alert = { ...alertFor('opened', incident), host: summary.slice(0, 60) };
      expect(json('slack', alert).text).not.toMatch(/[<>]/);
      expect(json('slack', alert).text.length).toBeLessThanOrEqual(4000);
      expect(Buffer.byteLength(json('pagerduty', alert).payload.summary)).toBeLessThanOrEqual(1024);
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
