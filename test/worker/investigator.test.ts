import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { pause } from '../../src/base/deadline.js';
import { resolveConfig } from '../../src/config/load.js';
import { Investigator } from '../../src/worker/incidents/investigator.js';
import { Turns } from '../../src/worker/turns.js';
import { HANG_MS } from '../../src/worker/watches/hang.js';
import { assessmentOf, imagineBook, OUTAGES } from './imagined.js';

const INTERVAL_MS = 30_000;
const SURVEY_MS = { working: 2500, failing: 8800 };
const HOUR_MS = 3_600_000;

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => vi.useRealTimers());

/** The real investigator and book at the default settings, with cycles and surveys that only take time. */
function imagineWorker() {
  const origin = performance.now();
  const now = () => performance.now() - origin;
  const stopping = new AbortController();
  const { signal } = stopping;
  const clock = {
    now,
    toUtc: (moment) => new Date(moment).toISOString(),
    isInWakeGrace: () => false,
    wokeSince: () => false,
    onWake: () => () => {},
  };
  const world = imagineBook({ clock });
  world.restart();
  const worker = { world, now, faults: [], noise: null, surveys: [], stop: () => stopping.abort() };
  const outageIn = (faults) => faults.filter((name) => OUTAGES.includes(name));
  const isOut = () => outageIn(worker.faults).length > 0;

  const investigator = new Investigator(
    { config: resolveConfig({}, { env: {} }), clock, signal, journal: { loopError: expect.fail } },
    {
      book: world.book,
      turns: new Turns(1000, signal),
      async survey(stop) {
        const seen = isOut() ? outageIn(worker.faults) : worker.faults;
        worker.surveys.push(now());
        await pause(isOut() ? SURVEY_MS.failing : SURVEY_MS.working, stop);
        if (!worker.isInDoubt) return assessmentOf(seen);
        const names = worker.faults.map((name) => (OUTAGES.includes(name) ? `${name}:degraded` : name));
        return { ...assessmentOf(names, { pathFails: true }), ruledOut: assessmentOf(names).ruledOut };
      },
      loopFindings: () => ({}),
      tooEarlyFor: () => [],
      onSurveyed() {},
    },
  );

  async function cycle() {
    const at = now();
    if (isOut() || worker.onlyCyclesFail) {
      await pause(HANG_MS, signal);
      investigator.report('hang', 'no answer', at);
      await pause(25_000, signal);
      investigator.report('hang', null, at);
      investigator.report('request', 'connect timeout', at, true);
    } else {
      investigator.pathWorks();
      investigator.report('request', null, at);
      investigator.report('bot', worker.faults.join() || null, at);
      investigator.report('ping', worker.noise, at);
    }
    investigator.endCycle();
    await pause(at + INTERVAL_MS - now(), signal);
  }
  void (async () => {
    while (!signal.aborted) await cycle();
  })();
  return Object.assign(worker, { investigator });
}

const pass = (ms) => vi.advanceTimersByTimeAsync(ms);

test('whatever stands, and however far the surveys have backed off, an outage opens and closes on time', async () => {
  const spell = fc.record({
    standing: fc.subarray(['ipv6_broken', 'chat_unreachable', 'bot_not_polling', 'dns_slow']),
    noise: fc.constantFrom(null, 'loss'),
    calmMs: fc.integer({ min: 0, max: HOUR_MS }),
    outage: fc.constantFrom(...OUTAGES),
    outageMs: fc.integer({ min: 0, max: HOUR_MS / 2 }),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(spell, { minLength: 1, maxLength: 3 }), async (spells) => {
      const worker = imagineWorker();
      const outages = () => worker.world.book.open.filter(({ cause }) => OUTAGES.includes(cause));
      for (const { standing, noise, calmMs, outage, outageMs } of spells) {
        Object.assign(worker, { faults: standing, noise });
        // Long enough for no outage to count as the last one's return.
        await pass(HOUR_MS / 2 + calmMs);
        const beganAt = worker.now();
        worker.faults = [...standing, outage];
        await pass(INTERVAL_MS + 12_000);
        expect(outages()).toHaveLength(1);
        expect(outages()[0].monitored_ms).toBeGreaterThanOrEqual(beganAt);
        expect(outages()[0].monitored_ms).toBeLessThanOrEqual(beganAt + INTERVAL_MS);
        await pass(outageMs);
        worker.faults = standing;
        await pass(3 * INTERVAL_MS);
        expect(worker.world.book.open.map(({ cause }) => cause).sort()).toEqual(standing.toSorted());
      }
      worker.stop();
    }),
    { seed: 12, numRuns: 40 },
  );
});

test('an outage opens on time although the same symptoms have long been harmless', async () => {
  const worker = Object.assign(imagineWorker(), { onlyCyclesFail: true });
  await pass(HOUR_MS);
  worker.faults = ['upstream_down'];
  await pass(INTERVAL_MS + 12_000);
  expect(worker.world.news).toEqual(['#1 opened upstream_down down']);
  worker.stop();
});

test('an incident does not close while its symptom is back and waits for a survey', async () => {
  const worker = imagineWorker();
  const bad = ['chat_unreachable'];
  worker.faults = bad;
  // Just after its third survey, so that the next is far off.
  await pass(6 * INTERVAL_MS + 100);
  worker.faults = [];
  await pass(INTERVAL_MS + SURVEY_MS.working);
  expect(worker.world.book.active).toEqual([]);
  worker.faults = bad;
  await pass(HOUR_MS);
  expect(worker.world.news).toEqual(['#1 opened chat_unreachable down']);
  worker.stop();
});

test('an outage calls off a survey that began before it', async () => {
  const worker = imagineWorker();
  await pass(INTERVAL_MS - 100);
  worker.investigator.lookAgain();
  worker.faults = ['upstream_down'];
  await pass(100 + HANG_MS + SURVEY_MS.failing + 1);
  expect(worker.world.news).toEqual(['#1 opened upstream_down down']);
  worker.stop();
});

test.for([
  ['a long outage', { faults: ['upstream_down'] }, 20],
  ['a standing fault', { faults: ['ipv6_broken'] }, 20],
  ['harmless noise', { noise: 'loss' }, 9],
])('in two hours of %s the surveys back off', async ([, state, most]) => {
  const worker = Object.assign(imagineWorker(), state);
  await pass(2 * HOUR_MS);
  expect(worker.surveys.length).toBeGreaterThan(2);
  expect(worker.surveys.length).toBeLessThanOrEqual(most);
  worker.stop();
});

test('while a route that the bot may not take keeps failing, surveys back off and other incidents close', async () => {
  const worker = Object.assign(imagineWorker(), {
    faults: ['ip_blocked', 'bot_not_polling'],
    isInDoubt: true,
  });
  await pass(2 * HOUR_MS);
  expect(worker.surveys.length).toBeLessThanOrEqual(20);
  worker.faults = ['ip_blocked'];
  await pass(HOUR_MS / 4);
  expect(worker.world.book.open).toMatchObject([{ cause: 'ip_blocked', status: 'degraded' }]);
  expect(worker.world.news.at(-1)).toMatch(/closed bot_not_polling down/);
  worker.stop();
});

test('a second look rests first, and a fault that eases is opened again as a lesser one', async () => {
  const worker = imagineWorker();
  worker.faults = ['throttled:down'];
  await pass(HOUR_MS);
  worker.faults = ['throttled'];
  await pass(3 * INTERVAL_MS);
  expect(worker.world.news).toEqual([
    '#1 opened throttled down',
    '#1 closed throttled down',
    '#2 opened throttled degraded',
  ]);
  const [first, second] = worker.surveys.slice(-2);
  expect(second - first).toBe(SURVEY_MS.working + 1000);
  worker.stop();
});

test('bursts take turns with a rest between them, and only the urgent one goes at once', async () => {
  const origin = performance.now();
  const turns = new Turns(1000, new AbortController().signal);
  const starts = {};
  const burst = (name) => async () => {
    starts[name] = performance.now() - origin;
    await pause(500);
  };
  void turns.take(burst('first'));
  void turns.take(burst('second'));
  void turns.take(burst('called off'), AbortSignal.abort());
  await pass(700);
  void turns.jump(burst('urgent'));
  await pass(5000);
  expect(starts).toEqual({ first: 0, urgent: 700, second: 2200 });
});
