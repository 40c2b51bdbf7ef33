import { test } from 'vitest';
import { typicalLookup } from '../../src/survey/lookups.js';

const lookupOf = (ms) => ({ addresses: ['203.0.113.10'], duration_ms: ms, failure: null });
const WELL = { status: 'ok' };

/** With two servers, of which the second is well. No router can be staged to the millisecond. */
async function typicalMs({ firstMs, secondMs, isFirstServerDead }) {
  const names = { servers: () => ['192.0.2.8', '192.0.2.9'], lookup: async () => lookupOf(secondMs) };
  const context = {
    api: { network: { names } },
    seen: { api: { host: 'api.lab.test' } },
    signal: new AbortController().signal,
  };
  const snapshot = {
    firstAnswer: isFirstServerDead ? new Promise(() => {}) : Promise.resolve(WELL),
    soFar: () => ({ system: [WELL] }),
  };
  return (await typicalLookup(context, snapshot, lookupOf(firstMs))).duration_ms;
}

test.concurrent.for([
  ['a router ends the wait for a dead server at once', true, 5, 2000, 2000],
  ['it ends the wait just short of what counts as slow', true, 925, 2000, 2000],
  ['the same on a link whose round trip raises that limit', true, 1300, 3000, 3000],
  ['it ends the second wait, not the first', true, 1005, 40, 1005],
  ['the whole wait needs no second look', true, 5000, 40, 5000],
  ['one lost datagram slows a well server', false, 1300, 40, 40],
  ['a quick lookup from a well server stands', false, 40, 1300, 40],
])('the typical lookup: %s', async ([, isFirstServerDead, firstMs, secondMs, expectedMs], { expect }) => {
  expect(await typicalMs({ firstMs, secondMs, isFirstServerDead })).toBe(expectedMs);
});
