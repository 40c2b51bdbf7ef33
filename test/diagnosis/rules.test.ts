import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { goldenPath } from '../lab/golden.js';

// What the lab cannot stage: Telegram's own addresses, a Mac, OpenClaw's log.

function observed(name, edit = (text) => text) {
  return JSON.parse(edit(readFileSync(goldenPath(name), 'utf8')));
}

const OPENCLAW = { settingsKey: 'channels.telegram', autoSelectFamily: true, dnsResultOrder: 'verbatim' };

test("a failing address inside Telegram's ranges is a block, not tampering, and the fix names one that works", () => {
  const verdict = diagnose(
    observed('forged-address', (text) => text.replaceAll('203.0.113.99', '149.154.166.110')),
  );
  expect(verdict).toMatchObject({ cause: 'ip_blocked', also: [] });
  expect(verdict.fix[0]).toContain("echo '203.0.113.10 api.lab.test'");
});

test('the fix suits a Mac', () => {
  const onMac = (name) => diagnose({ ...observed(name), platform: 'darwin' }).fix.join();
  expect(onMac('black-hole')).toContain('networksetup -setMTU eth0 1380');
  expect(onMac('forged-address')).toContain('networksetup -setdnsservers');
  expect(onMac('clock-a-year-ahead')).not.toContain('timedatectl');
});

test("the fix suits OpenClaw, and a fault that OpenClaw's settings get around is a note", () => {
  const seen = observed('far-away-without-ipv6');
  Object.assign(seen.settings, { openclaw: OPENCLAW, attempt_ms: 300 });
  expect(diagnose(seen).fix[0]).toContain('channels.telegram.network.autoSelectFamily false');

  Object.assign(seen.settings, {
    openclaw: { ...OPENCLAW, autoSelectFamily: false },
    attempt_ms: null,
    latency_threshold_ms: 5000,
  });
  seen.main = seen.addresses.flatMap(({ attempts }) => attempts).filter(({ failure }) => !failure);
  expect(diagnose(seen)).toMatchObject({
    status: 'ok',
    notes: expect.arrayContaining([expect.stringContaining('already off')]),
  });
});

test("OpenClaw's log is evidence", () => {
  const log = { stalls: 2, conflicts: 0, last_stall_age_sec: 40, last_conflict_age_sec: null };
  expect(diagnose({ ...observed('bot-stopped'), bot_log: log }).evidence.join()).toContain(
    'Polling stall detected',
  );
  expect(diagnose({ ...observed('healthy'), bot_log: log }).status).toBe('ok');
  const conflict = { ...log, conflicts: 3, last_conflict_age_sec: 5 };
  expect(diagnose({ ...observed('bot-stopped'), bot_log: conflict })).toMatchObject({
    cause: 'poll_conflict',
    also: [],
  });
});

test('an old webhook error, or one with no backlog, is no fault', () => {
  const seen = observed('webhook-refused');
  expect(diagnose({ ...seen, webhook: { ...seen.webhook, last_error_age_sec: 86_400 } }).status).toBe('ok');
  expect(diagnose({ ...seen, webhook: { ...seen.webhook, pending: 0 } }).status).toBe('ok');
});

test.for([
  ['42', 'Bad Request: chat not found', /\/start/],
  ['-42', 'Forbidden: bot was kicked from the group chat', /group again/],
  ['-1001234567890', 'Forbidden: bot is not a member of the channel chat', /administrator who may post/],
])('the fix for chat %s and "%s"', ([chatId, description, fix]) => {
  const seen = observed('blocked-by-user');
  seen.api.chat_id = chatId;
  seen.delivery.request.description = description;
  expect(diagnose(seen).fix[0]).toMatch(fix);
});

test('a name from outside stays one word in a command', () => {
  const seen = observed('black-hole');
  seen.mtu.interface = 'eth0; reboot';
  expect(diagnose(seen).fix[0]).toContain("dev 'eth0; reboot' mtu");
});

test('something that is not observations gets a clear error', () => {
  expect(() => diagnose({})).toThrow(/observations/);
});

test("a lookup that stood in a throttled link's queue is not slow DNS as well", () => {
  const seen = observed('throttled-both-ways');
  seen.dns.lookup.duration_ms = 2900;
  seen.dns.system[0].status = 'silent';
  expect(diagnose(seen)).toMatchObject({ cause: 'throttled', also: [] });
});
