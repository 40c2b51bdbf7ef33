import { expect, onTestFinished, test, vi } from 'vitest';
import { repeat } from '../../src/worker/schedule.js';

test('a loop keeps to its slots, skips those it overran, and outlives an error', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const stop = new AbortController();
  const origin = performance.now();
  const workMs = [300, 2500, 0, 700, 0];
  const starts = [];
  const errors = [];
  const tick = async () => {
    starts.push(performance.now() - origin);
    await new Promise((done) => setTimeout(done, workMs[starts.length - 1]));
    if (starts.length === 3) throw new Error('broken');
  };
  const loop = repeat(1000, stop.signal, tick, (error) => errors.push(error.message));
  await vi.advanceTimersByTimeAsync(6500);
  stop.abort();
  await loop;
  expect(starts).toEqual([0, 1000, 4000, 5000, 6000]);
  expect(errors).toEqual(['broken']);
});
