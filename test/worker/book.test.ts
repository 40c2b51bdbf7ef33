import { readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { expect, test } from 'vitest';
import { assess } from '../../src/diagnosis/diagnose.js';
import { isOutage } from '../../src/worker/incidents/kinship.js';
import { readSurvey } from '../../src/worker/incidents/reading.js';
import { goldenPath } from '../lab/golden.js';
import { assessmentOf, HOLD_MS, imagineBook, observed } from './imagined.js';

function start() {
  const world = imagineBook();
  world.restart();
  return world;
}

test('lesser faults stay open through an outage, which is an incident of its own', () => {
  const world = start();
  world.confirm(['chat_unreachable', 'ipv6_broken']);
  world.survey(['upstream_down']);
  expect(world.book.open.map(({ cause }) => cause)).toEqual([
    'upstream_down',
    'chat_unreachable',
    'ipv6_broken',
  ]);
  world.wait(10 * HOLD_MS);
  world.survey(['chat_unreachable', 'ipv6_broken']);
  world.wait(HOLD_MS);
  expect(world.news).toEqual([
    '#1 opened chat_unreachable down',
    '#2 opened ipv6_broken degraded',
    '#3 opened upstream_down down',
    '#3 closed upstream_down down',
  ]);
  expect(world.file.map(({ incident }) => incident.incident_id)).toEqual(['#1', '#2']);
});

test('an old finding never explains a new failure', () => {
  const { delivery } = observed('blocked-by-user');
  const outages = readdirSync(dirname(goldenPath('healthy')))
    .map((file) => observed(basename(file, '.json')))
    .filter((seen) => assess(seen).faults.some(isOutage));
  expect(outages.length).toBeGreaterThan(20);
  for (const seen of outages) {
    const stale = { ...seen, delivery, idle: { outcome: 'dead', idle_sec: 60, error: 'timeout' } };
    expect(readSurvey(assess(stale), {}).faults[0].cause).toBe(assess(seen).verdict.cause);
  }
});

test("a failing path that may not be the bot's ends the outage, and is a lesser fault", () => {
  const world = start();
  world.survey(['upstream_down']);
  world.confirm(['proxy_failure:degraded'], { pathFails: true });
  world.wait(HOLD_MS);
  expect(world.news.slice(1)).toEqual(['#2 opened proxy_failure degraded', '#1 closed upstream_down down']);
});

test('what an outage makes of a lesser fault is not believed', () => {
  const world = start();
  world.confirm(['dns_slow']);
  const assessment = { ...assessmentOf(['ip_blocked', 'packet_loss']), ruledOut: ['dns_slow'] };
  const reading = readSurvey(assessment, {});
  expect(reading.faults.map(({ cause }) => cause)).toEqual(['ip_blocked']);
  expect(reading.isGone(world.book.open[0])).toBe(false);
});

test('a new name for an outage is an update, once a second survey agrees', () => {
  const world = start();
  world.survey(['dns_failure']);
  world.survey(['ip_blocked'], { tookMs: 9000 });
  world.survey(['dns_failure']);
  expect(world.takeNews()).toEqual(['#1 opened dns_failure down']);
  world.confirm(['upstream_down']);
  world.survey([]);
  world.wait(HOLD_MS);
  expect(world.news).toEqual(['#1 updated upstream_down down', '#1 closed upstream_down down']);
  expect(world.published.at(-1).duration_ms).toBe(13_000);
});

test.for([
  ['bot_not_polling', 'poll_conflict', ['#1 updated poll_conflict down']],
  ['high_latency', 'packet_loss', ['#1 updated packet_loss degraded']],
  ['packet_loss', 'high_latency', ['#1 updated high_latency degraded']],
  ['unknown:degraded', 'throttled', ['#1 updated throttled degraded']],
  ['bad_token', 'chat_unreachable', ['#2 opened chat_unreachable down', '#1 closed bad_token down']],
  ['bad_token@home', 'bad_token@work', ['#2 opened bad_token down', '#1 closed bad_token down']],
  [
    'bot_not_polling@home',
    'poll_conflict@work',
    ['#2 opened poll_conflict down', '#1 closed bot_not_polling down'],
  ],
  ['bot_not_polling', 'bot_not_running', ['#1 updated bot_not_running down']],
  ['ip_blocked', 'bad_token', ['#2 opened bad_token down', '#1 closed ip_blocked down']],
  [
    'telegram_slow',
    'telegram_outage',
    ['#2 opened telegram_outage down', '#1 closed telegram_slow degraded'],
  ],
  [
    'bot_not_polling',
    'telegram_outage',
    ['#2 opened telegram_outage down', '#1 closed bot_not_polling down'],
  ],
])('%s, then %s', ([first, second, news]) => {
  const world = start();
  world.confirm([first]);
  world.takeNews();
  world.confirm([second]);
  world.wait(HOLD_MS);
  expect(world.news).toEqual(news);
});

test('a status that rises is an update, and one that falls ends the outage', () => {
  const world = start();
  world.confirm(['packet_loss']);
  world.survey(['packet_loss:down'], { pathFails: true });
  world.survey(['packet_loss']);
  expect(world.wait(HOLD_MS), 'a lesser fault is left').toBe(true);
  world.confirm(['packet_loss']);
  world.survey(['packet_loss:down'], { pathFails: true });
  expect(world.news).toEqual([
    '#1 opened packet_loss degraded',
    '#1 updated packet_loss down',
    '#1 closed packet_loss down',
    '#2 opened packet_loss degraded',
    '#2 updated packet_loss down',
  ]);
});

test('an outage that ends slowly closes as the outage it was', () => {
  const world = start();
  world.survey(['upstream_down']);
  world.wait(14_000);
  world.survey(['telegram_slow'], { tookMs: 9000, wasDisturbed: true });
  world.survey([]);
  world.wait(HOLD_MS);
  expect(world.news).toEqual(['#1 opened upstream_down down', '#1 closed upstream_down down']);
  expect(world.published[1].duration_ms).toBe(15_000);
});

test('a doubtful fault needs two surveys in a row, or one long one, and counts from the first', () => {
  const world = start();
  for (const names of [['packet_loss'], [], ['packet_loss'], ['unknown'], []]) world.survey(names);
  expect(world.news).toEqual([]);
  world.confirm(['packet_loss']);
  world.survey(['packet_loss', 'dns_slow'], { tookMs: 8000 });
  world.survey(['unknown'], { tookMs: 4000 });
  expect(world.published.map(({ cause, monitored_ms }) => [cause, monitored_ms])).toEqual([
    ['packet_loss', 5000],
    ['dns_slow', 7000],
    ['unknown', 15_000],
  ]);
});

test('a short 429 is an incident only if another follows its wait', () => {
  const world = start();
  world.confirm(['rate_limited'], { heldSec: 5 });
  expect(world.news).toEqual([]);
  expect(world.book.secondLookAt).toBe(6000);
  world.wait(4000);
  world.survey(['rate_limited'], { heldSec: 5 });
  expect(world.news).toEqual(['#1 opened rate_limited degraded']);

  const flooded = start();
  flooded.survey(['rate_limited'], { heldSec: 40 });
  expect(flooded.news).toEqual(['#1 opened rate_limited degraded']);
});

test('after a restart an incident waits for its own measurement', () => {
  const world = start();
  world.confirm(['idle_timeout']);
  world.restart();
  for (const settings of ['first', 'edited']) {
    world.settings = settings;
    world.confirm([], { loops: { idle_timeout: 'awaited' } });
    world.wait(100 * HOLD_MS);
  }
  expect(world.takeNews()).toEqual(['#1 opened idle_timeout degraded', '#1 updated idle_timeout degraded']);
  world.survey([], { loops: { idle_timeout: 'clear' } });
  world.wait(HOLD_MS);
  expect(world.news).toEqual(['#1 closed idle_timeout degraded']);
  expect(world.published.at(-1)).not.toHaveProperty('unmeasured');
  expect(world.file).toEqual([]);
});

test('a fault that cannot be measured closes only once the config has changed, and says so', () => {
  const world = start();
  world.survey(['webhook_failing']);
  const unmeasured = ['webhook_failing'];
  world.confirm([], { unmeasured });
  world.wait(HOLD_MS);
  world.settings = 'edited';
  world.confirm([], { unmeasured, heldSec: 20 });
  world.survey([], { unmeasured });
  world.wait(HOLD_MS);
  expect(world.book.open).toHaveLength(1);
  world.survey([], { unmeasured });
  world.wait(HOLD_MS);
  expect(world.published.at(-1)).toMatchObject({ cause: 'webhook_failing', unmeasured: true });
  expect(world.book.open).toEqual([]);
});

test('a fault that outlives an edit is measured by the new config', () => {
  const world = start();
  world.survey(['webhook_failing']);
  world.settings = 'edited';
  world.survey(['webhook_failing']);
  world.confirm([], { unmeasured: ['webhook_failing'] });
  world.wait(HOLD_MS);
  expect(world.book.open).toHaveLength(1);
});

test('each return of a fault triples its hold, and a failed cycle undoes a recovery', () => {
  const world = start();
  for (const holdMs of [HOLD_MS, 3 * HOLD_MS, 9 * HOLD_MS]) {
    world.survey(['ip_blocked']);
    world.survey([]);
    world.wait(holdMs - 1001);
    expect(world.book.open).toHaveLength(1);
    world.wait(1);
    expect(world.book.open).toEqual([]);
  }
  world.wait(3_600_000);
  world.survey(['ip_blocked']);
  world.survey([]);
  world.book.relapse(world.now);
  world.wait(HOLD_MS);
  expect(world.book.active).toHaveLength(1);
  world.survey([]);
  world.wait(HOLD_MS);
  expect(world.book.open).toEqual([]);
});

test('a bot on its way back up keeps the verdict that says why it stopped', () => {
  const world = start();
  const upFor = (uptime_sec) => ({ seen: { bot_process: { state: 'running', uptime_sec } } });
  world.survey(['bot_not_running']);
  world.confirm(['bot_not_polling'], upFor(5));
  world.wait(HOLD_MS);
  expect(world.takeNews()).toEqual(['#1 opened bot_not_running down']);
  world.confirm(['bot_not_polling'], upFor(3600));
  expect(world.news).toEqual(['#1 updated bot_not_polling down']);
});

test('a fault that is over is neither renamed nor brought back by what follows', () => {
  const world = start();
  world.survey(['bot_not_polling']);
  world.survey([]);
  world.book.relapse(world.now);
  world.survey(['poll_conflict'], { unmeasured: ['bot_not_polling'] });
  world.wait(HOLD_MS);
  expect(world.news.slice(1)).toEqual(['#2 opened poll_conflict down', '#1 closed bot_not_polling down']);
});

test('a fault that another one hides is not given up after an edit', () => {
  const world = start();
  world.confirm(['telegram_slow']);
  world.settings = 'edited';
  world.confirm(['telegram_outage'], { unmeasured: ['telegram_slow'] });
  world.wait(HOLD_MS);
  expect(world.book.open).toHaveLength(2);
});

test('a fault that was first seen in an outage does not swallow the next one', () => {
  const world = start();
  world.survey(['proxy_failure'], { pathFails: true });
  world.survey(['proxy_failure']);
  world.survey(['upstream_down']);
  expect(world.news).toEqual(['#1 opened proxy_failure down', '#2 opened upstream_down down']);
});

test('the duration runs over restarts, without the time between them', () => {
  const world = start();
  world.survey(['ip_blocked']);
  world.wait(4000);
  world.book.save();
  world.restart();
  world.wait(2000);
  world.survey([]);
  world.wait(HOLD_MS);
  expect(world.published.at(-1)).toMatchObject({ incident_id: '#1', duration_ms: 7000 });
});
