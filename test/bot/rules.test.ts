import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { restartCannotHelp } from '../../src/diagnosis/causes/bot/futile-restart.js';
import { assess } from '../../src/diagnosis/diagnose.js';
import { goldenPath } from '../lab/golden.js';

const golden = (name) => JSON.parse(readFileSync(goldenPath(name), 'utf8'));

/** A stored survey of the real gateway, with these keys changed. */
function judge(name, changes = {}) {
  const seen = golden(name);
  for (const [key, change] of Object.entries(changes)) seen[key] = change && { ...seen[key], ...change };
  return assess(seen);
}

const commands = ({ verdict }) => verdict.steps.flatMap(({ command }) => command ?? []);
const history = (lasted, more = {}) => ({
  grace_sec: 90,
  lasted_sec: lasted,
  restarts: 0,
  awaits_answer: false,
  ...more,
});
const OLD = { bot_process: { uptime_sec: 9000 }, gateway: { uptime_sec: 9000 } };

test.for([
  ['just met', 5, 500, { state: 'unready', is_telegram_failing: true }, 'poll_conflict'],
  ['in a long pause', 400, 500, { state: 'unready', is_telegram_failing: true }, 'poll_conflict'],
  ['polling again, not yet challenged', 35, 2, {}, 'poll_conflict'],
  ['polling unchallenged', 50, 15, {}, null],
  ['ready again', 40, null, {}, null],
  ['restarted since', 40, null, { uptime_sec: 20 }, null],
  ['too young for /readyz to tell', 20, 60, { uptime_sec: 70 }, 'poll_conflict'],
])('a 409 in the log, %s', ([, conflictSec, pollingSec, gateway, cause]) => {
  const log = { conflicts: 1, last_conflict_age_sec: conflictSec, polling_age_sec: pollingSec };
  const { verdict } = judge('openclaw-healthy', {
    ...OLD,
    bot_log: log,
    gateway: { ...OLD.gateway, ...gateway },
  });
  expect(verdict.cause).toBe(cause);
});

test.for([
  ['openclaw-killed', 'bot_not_running', 'process'],
  ['openclaw-starting', 'bot_not_running', 'process'],
  ['openclaw-frozen', 'bot_not_polling', 'process'],
  ['openclaw-polls-hang', 'bot_not_polling', 'backlog'],
  ['openclaw-polls-cut', 'bot_not_polling', 'connection'],
  ['webhook-refused', 'webhook_failing', 'webhook'],
  ['webhook-never-set', 'webhook_missing', 'webhook'],
])('%s is neither a fault nor ruled out within the grace, and down after it', ([name, cause, lapse]) => {
  const early = judge(name, { bot_history: history({ [lapse]: 89 }) });
  expect(early.verdict.status).toBe('ok');
  expect(early.ruledOut).not.toContain(cause);
  expect(judge(name, { bot_history: history({ [lapse]: 90 }) }).verdict).toMatchObject({
    cause,
    status: 'down',
  });
});

test('a restart is held back only where it cannot help', () => {
  const why = (name, changes) => restartCannotHelp(judge(name, changes).verdict);
  for (const name of ['openclaw-killed', 'openclaw-frozen']) expect(why(name)).toBeNull();
  for (const name of [
    'openclaw-polls-hang',
    'openclaw-polls-cut',
    'openclaw-model-down',
    'openclaw-starting',
  ])
    expect(why(name)).not.toBeNull();
  expect(why('openclaw-healthy', { gateway: { is_telegram_suppressed: true } })).toMatch(/breaker/);
  expect(why('openclaw-healthy', { bot_history: history({ process: 200 }, { restarts: 4 }) })).toMatch(
    /ends each time/,
  );
});

const UNIT = { manager: 'systemd', name: 'openclaw-gateway-work', scope: 'user', file: null };
const DAEMON = {
  manager: 'launchd',
  name: 'my bot',
  scope: 'system',
  file: '/Library/LaunchDaemons/b.plist',
};
const HUNG = { ...OLD, gateway: { state: 'hangs', uptime_sec: null } };

test.for([
  ['openclaw-killed', { bot_process: { service: UNIT } }, ['openclaw --profile work gateway start']],
  [
    'openclaw-killed',
    { bot_process: { service: DAEMON } },
    [
      "sudo launchctl kickstart -k system/'my bot' || sudo launchctl bootstrap system /Library/LaunchDaemons/b.plist",
    ],
  ],
  [
    'openclaw-healthy',
    { ...HUNG, bot_process: { service: UNIT } },
    ['systemctl --user restart openclaw-gateway-work'],
  ],
  [
    'openclaw-healthy',
    { ...HUNG, bot_process: { pid: 42 } },
    ['kill -KILL 42', 'openclaw --profile work gateway run'],
  ],
  ['openclaw-frozen', { bot_process: { pid: 42, is_own_user: false } }, ['sudo kill -CONT 42']],
])('the steps suit the process and its service: %#', ([name, changes, expected]) => {
  expect(commands(judge(name, changes))).toEqual(expected);
});

test.for([
  ['Wrong response from the webhook: 403 Forbidden', /secret token/],
  ['SSL error {error:0A000086:SSL routines::certificate verify failed}', /upload it with setWebhook/],
  ['Connection timed out', /poll through a proxy/],
])('a webhook that gets "%s" is not told to restart', ([message, fix]) => {
  const text = judge('webhook-refused', { webhook: { last_error_message: message } }).verdict.fix.join();
  expect(text).toMatch(fix);
  expect(text).not.toMatch(/restart/i);
});

test.for([
  [{ gateway_queue: null, webhook: { allowed_updates: ['message'] } }, null, 'ok'],
  [
    { webhook: { has_url: true, is_foreign_url: true }, settings: { bot_mode: 'webhook' } },
    'webhook_missing',
    'down',
  ],
  [{ webhook: { allowed_updates: ['poll'] }, settings: { bot_mode: 'none' } }, null, 'ok'],
  [{ gateway_policy: { admits_people: false, has_groups: true } }, null, 'ok'],
  [{ gateway: { state: 'hangs' } }, 'bot_not_polling', 'degraded'],
  [
    { gateway: { state: 'closed', uptime_sec: null }, bot_process: { uptime_sec: 5, connections: null } },
    'bot_not_running',
    'degraded',
  ],
  [{ gateway: { state: 'closed', uptime_sec: null } }, null, 'ok'],
  [{ gateway: { state: 'draining' } }, 'bot_not_running', 'degraded'],
  [{ bot_process: { connections: [], descriptors: { open: 64, limit: 64 } } }, 'local_exhaustion', 'down'],
])('%j gives %s', ([changes, cause, status]) => {
  expect(judge('openclaw-healthy', changes).verdict).toMatchObject({ cause, status, also: [] });
});

test.for([
  [60, 'ok'],
  [200, 'degraded'],
  [700, 'down'],
])('a message that has waited %i s in the queue is %s', ([ageSec, status]) => {
  const seen = { ...golden('openclaw-healthy'), gateway_queue: { waiting: 2, oldest_age_sec: ageSec } };
  expect(assess(seen).verdict.status).toBe(status);
});

test.for([
  [{ gateway_policy: { has_groups: true } }, /Group privacy mode/],
  [{ settings: { bot_mode: 'none' }, webhook: { pending: 3 } }, /3 updates waiting/],
  [{ bot_log: null }, /log was not found/],
])('%j gives a note', ([changes, note]) => {
  expect(judge('openclaw-healthy').verdict.notes.join()).not.toMatch(note);
  expect(judge('openclaw-healthy', changes).verdict).toMatchObject({
    status: 'ok',
    notes: expect.arrayContaining([expect.stringMatching(note)]),
  });
});

test.for([
  [false, 'degraded'],
  [true, 'down'],
])('a failing model, given up on: %s, is %s', ([hasGivenUp, status]) => {
  const model = { ...golden('openclaw-model-down').bot_log.model, has_given_up: hasGivenUp };
  const { verdict } = judge('openclaw-model-down', { bot_log: { model } });
  expect(verdict).toMatchObject({ cause: 'bot_not_answering', status });
});

test("a 409 that only netdiag's own polling met is degraded", () => {
  const { verdict } = assess({ ...golden('openclaw-healthy'), conflict: 'Conflict: terminated' });
  expect(verdict).toMatchObject({ cause: 'poll_conflict', status: 'degraded' });
});
