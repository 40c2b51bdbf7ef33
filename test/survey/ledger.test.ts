import { expect, test } from 'vitest';
import { ConnectionLedger } from '../../src/survey/ledger.js';

const API = { host: 'api.lab.test', port: 443, secure: true };

async function open(ledger, code = null) {
  const ticket = await ledger.admit();
  ticket.report({ failure: code && { code } });
  ticket.release();
}

test.concurrent('the seventeenth connection is refused while nothing has failed, and a missing route is no failure', async () => {
  const ledger = new ConnectionLedger(API);
  await open(ledger, 'no_route');
  const results = await Promise.allSettled(Array.from({ length: 17 }, () => open(ledger)));
  expect(results.map(({ status }) => status)).toEqual([...Array(16).fill('fulfilled'), 'rejected']);
});

test.concurrent("a failure lifts the cap but not the pace, which also holds across a worker's surveys", async () => {
  const first = new ConnectionLedger(API);
  await Promise.all(Array.from({ length: 9 }, () => open(first)));
  const second = new ConnectionLedger(API, false, first);
  await open(second, 'reset');
  await Promise.all(Array.from({ length: 17 }, () => open(second)));
  const starts = second.all.map(({ atMs }) => atMs);
  expect(starts).toHaveLength(27);
  expect(Math.min(...starts.slice(10).map((atMs, index) => atMs - starts[index]))).toBeGreaterThan(995);
});
