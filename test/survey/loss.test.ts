import { expect, test } from 'vitest';
import { chanceOfAtLeast } from '../../src/base/statistics.js';
import { exceedsThreshold, isClearlyClean, isClearlyLossy } from '../../src/diagnosis/loss-test.js';
import { tallyLoss } from '../../src/survey/quality/loss-tally.js';
import { seededRandom, shareOf } from './chance.js';

test('the binomial tail is exact, also where its first terms underflow', () => {
  expect(chanceOfAtLeast(8, 10, 0.5)).toBeCloseTo(56 / 1024, 12);
  expect(chanceOfAtLeast(1, 16, 1 / 8)).toBeCloseTo(1 - (7 / 8) ** 16, 12);
  expect(chanceOfAtLeast(2001, 4001, 0.5)).toBeCloseTo(0.5, 9);
  expect([chanceOfAtLeast(0, 5, 0), chanceOfAtLeast(1, 5, 0), chanceOfAtLeast(6, 5, 1)]).toEqual([1, 0, 0]);
});

/** Samples in tens until the answer is clear, as a survey does. */
function isFound(share, random, threshold) {
  const count = { requests: 0, lost: 0, threshold_percent: threshold };
  while (count.requests < 800 && !isClearlyClean(count) && !isClearlyLossy(count)) {
    for (let batch = 0; batch < 10; batch++) count.lost += Number(random() < share);
    count.requests += 10;
  }
  return exceedsThreshold(count);
}

test.for([
  [2, 5, 0, 0],
  [3, 5, 0, 0.01],
  [7, 5, 0.97, 1],
  [25, 5, 1, 1],
  [7, 15, 0, 0.01],
  [3, 1, 0.99, 1],
])('%i%% of round trips lost, at a threshold of %i%%', ([percent, threshold, least, most]) => {
  const random = seededRandom(5);
  const found = shareOf(500, () => isFound(percent / 100, random, threshold));
  expect(found).toBeGreaterThanOrEqual(least);
  expect(found).toBeLessThanOrEqual(most);
});

/** Four connections for 10 s. `answerAt(startMs)` is when each request ends. */
function requests(answerAt) {
  return [0, 5, 10, 15].flatMap((firstMs) => {
    const lane = [];
    for (let startMs = firstMs; startMs < 10_000; startMs = lane.at(-1).endMs + 1)
      lane.push({ startMs, endMs: answerAt(startMs) });
    return lane;
  });
}

test.for([10, 21, 120, 460])('at a round trip of %i ms, a retransmit is counted', (roundTripMs) => {
  const random = seededRandom(6);
  let staged = 0;
  const { lost } = tallyLoss(
    requests((startMs) => {
      const isLost = random() < 0.07;
      staged += Number(isLost);
      return startMs + (isLost ? 2 * roundTripMs + 200 : roundTripMs);
    }),
  );
  expect(lost).toBeGreaterThan(0.85 * staged);
  expect(lost).toBeLessThanOrEqual(staged);
});

test.for([
  [
    'a pause of 400 ms each second',
    () => (startMs) => Math.max(startMs + 20, Math.floor((startMs + 20) / 1000) * 1000 + 400),
  ],
  ['jitter of 300 ms', (random) => (startMs) => startMs + 40 + 300 * random()],
  ['a queue that grows', () => (startMs) => startMs + 20 + Math.max(0, startMs - 5000) / 8],
])('%s is no loss', ([, link]) => {
  expect(tallyLoss(requests(link(seededRandom(7)))).lost).toBe(0);
});
