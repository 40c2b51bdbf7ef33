import { expect, test } from 'vitest';
import { AddressMemory } from '../../src/worker/watches/address-change.js';
import { KnownRoute } from '../../src/worker/watches/route-change.js';

const trace = (...hops) =>
  hops.map((ips, index) => ({ hop: index + 1, ip: ips[0] ?? null, latency_ms: 1, ips }));

test('a family that goes missing is a change only if DNS says that it is gone', () => {
  const memory = new AddressMemory();
  expect(memory.update(['192.0.2.1', '2001:db8::1'], [])).toBeNull();
  expect(memory.update(['192.0.2.1'], [])).toBeNull();
  expect(memory.update(['2001:db8::1', '192.0.2.1'], [])).toBeNull();
  expect(memory.update(['192.0.2.1'], ['AAAA'])).toEqual(['192.0.2.1', '2001:db8::1']);
  expect(memory.update(['192.0.2.1', '2001:db8::2'], [])).toEqual(['192.0.2.1']);
});

test.for([
  ['a silent hop', trace(['192.0.2.1'], [], ['203.0.113.10']), []],
  ["a balancer's other router", trace(['192.0.2.1'], ['198.51.100.9'], ['203.0.113.10']), []],
  ['a router that answers "unreachable"', trace(['192.0.2.1'], ['192.0.2.1']), []],
  ['another provider', trace(['192.0.2.1'], ['203.0.113.77'], ['203.0.113.10']), [2]],
  ['a longer path', trace(['192.0.2.1'], ['198.51.100.1'], ['203.0.113.5'], ['203.0.113.10']), [3]],
])('the changed hops for %s', ([, next, changed]) => {
  const route = new KnownRoute();
  route.learn(trace(['192.0.2.1'], ['198.51.100.1', '198.51.100.2'], ['203.0.113.10']));
  expect(route.changedHops(next)).toEqual(changed);
});
