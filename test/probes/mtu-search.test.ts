import fc from 'fast-check';
import { expect, test } from 'vitest';
import { searchLargestPayload } from '../../src/probes/icmp/mtu-search.js';

test('the search is exact, whatever is lost once or twice and whatever a router claims', () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 40, max: 1600 }),
      fc.constantFrom('silent', 'too_big'),
      fc.array(fc.nat(30), { maxLength: 2 }),
      fc.option(fc.integer({ min: 0, max: 2000 })),
      async (limit, beyond, lost, claimed) => {
        let sent = 0;
        const send = async (payload) =>
          lost.includes(sent++) ? 'silent' : payload <= limit ? 'reply' : beyond;
        const found = await searchLargestPayload(1200, 1472, send, () => claimed);
        expect(found).toEqual(limit >= 1472 ? { payload: 1472, beyond: null } : { payload: limit, beyond });
        expect(sent).toBeLessThan(70);
      },
    ),
    { seed: 3, numRuns: 1500 },
  ));

test('filtered ICMP, or a link that dies during the search, gives no figure', async () => {
  expect(await searchLargestPayload(1200, 1472, async () => 'silent')).toBeNull();
  let sent = 0;
  expect(await searchLargestPayload(1200, 1472, async () => (sent++ === 0 ? 'reply' : 'silent'))).toBeNull();
});
