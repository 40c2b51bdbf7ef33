import { expect, test } from 'vitest';
import { TELLING_CUTS } from '../../src/diagnosis/loss-test.js';
import { CONNECTIONS } from '../../src/survey/budgets.js';
import { nextTurnMs } from '../../src/survey/ledger.js';
import { gapToNextKnock, unprovokedCuts } from '../../src/survey/quality/provocation.js';
import { seededRandom, shareOf } from './chance.js';

/** A survey's connections against `cuts(atMs)`, at the ledger's pace, for the time that a survey has. */
function surveyOf(cuts, random, healthyCount = CONNECTIONS.whileHealthy) {
  const knocks = [];
  let nowMs = 0;
  while (nowMs < 7400) {
    const wasCut = knocks.some((knock) => knock.wasCut);
    const gapMs = wasCut ? gapToNextKnock(knocks, 0) : knocks.length < healthyCount ? 0 : null;
    if (gapMs === null) break;
    nowMs =
      nextTurnMs(
        knocks.map(({ atMs }) => atMs),
        nowMs + gapMs,
      ) +
      10 * random();
    // The first few stay open, for the bot's calls and the loss samples.
    const beside = [0, 1, 0, 1, 2, 3, 4][knocks.length] ?? 1;
    knocks.push({ atMs: nowMs, beside, wasCut: cuts(nowMs + 20 * random(), beside) });
  }
  return { knocks, isFault: unprovokedCuts(knocks) >= TELLING_CUTS };
}

function bucket(perSecond, burst, random) {
  let [tokens, lastMs] = [burst * Math.min(1, 0.3 + random()), 0];
  return (atMs) => {
    tokens = Math.min(burst, tokens + ((atMs - lastMs) * perSecond) / 1000);
    lastMs = atMs;
    if (tokens < 1) return true;
    tokens -= 1;
    return false;
  };
}

function perWindow(count, windowMs, random) {
  const phaseMs = windowMs * random();
  const used = new Map();
  return (atMs) => {
    const window = Math.floor((atMs + phaseMs) / windowMs);
    used.set(window, (used.get(window) ?? 0) + 1);
    return used.get(window) > count;
  };
}

test('no second holds more than nine connections, and no instant more than three', () => {
  const random = seededRandom(1);
  const starts = [];
  for (let nowMs = 0; starts.length < 300; nowMs += random() < 0.1 ? 900 * random() : 0) {
    nowMs = nextTurnMs(starts, nowMs);
    starts.push(nowMs);
  }
  const most = (spanMs) =>
    Math.max(...starts.map((from) => starts.filter((at) => at >= from && at < from + spanMs).length));
  expect([most(999), most(100)]).toEqual([9, 3]);
});

test.for([
  ['20 a minute', (random) => bucket(1 / 3, 12, random)],
  ['2 a second', (random) => bucket(2, 5, random)],
  ['5 a second', (random) => bucket(5, 5, random)],
  ['6 a second, with a burst of 4', (random) => bucket(6, 4, random)],
  ['5 a second, with a burst of 2', (random) => bucket(5, 2, random)],
  ['5 in each second', (random) => perWindow(5, 1000, random)],
  ['10 in every 2 s', (random) => perWindow(10, 2000, random)],
  ['6 in 30 s', (random) => perWindow(6, 30_000, random)],
  ['4 at once', () => (_atMs, beside) => beside >= 4],
])('a limit of %s is no fault', ([, limit]) => {
  const random = seededRandom(2);
  expect(shareOf(10, () => surveyOf(limit(random), random).isFault)).toBe(0);
});

test.for([2, 3, 8])('one reset in every %i is always found', (period) => {
  const random = seededRandom(3);
  for (let count = 0; count < period; count++) {
    let next = count;
    expect(surveyOf(() => next++ % period === 0, random).isFault).toBe(true);
  }
});

// Sixteen connections all escape one reset in eight 12% of the time, so 88% is the most that a check can do.
test.for([
  ['a check', 1 / 8, 16, 0.7],
  ['a worker that suspects it', 1 / 8, 40, 0.8],
  ['a check', 1 / 3, 16, 0.75],
])('%s finds random resets at a rate of %f', ([, rate, count, least]) => {
  const random = seededRandom(4);
  expect(shareOf(40, () => surveyOf(() => random() < rate, random, count).isFault)).toBeGreaterThan(least);
});
