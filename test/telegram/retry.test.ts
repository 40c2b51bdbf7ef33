import { expect, test } from 'vitest';
import { backoffMs } from '../../src/telegram/retry.js';

const RETRY = { backoff_base_ms: 500, max_delay_ms: 3000, jitter: 0.1 };

test('the wait doubles, varies by the jitter, and never passes the cap', () => {
  const waits = (random) =>
    [0, 1, 2, 3, 99].map((attempt) => Math.round(backoffMs(RETRY, attempt, () => random)));
  expect(waits(0.5)).toEqual([500, 1000, 2000, 3000, 3000]);
  expect(waits(0)).toEqual([450, 900, 1800, 2700, 2700]);
  expect(waits(1)).toEqual([550, 1100, 2200, 3000, 3000]);
});
