import { rmSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sharedController } from '../../src/base/deadline.js';
import { parseDefaultRoutes } from '../../src/probes/host/default-route.js';
import { probeHops } from '../../src/probes/icmp/hop-probe.js';
import { measurePathMtu } from '../../src/probes/icmp/mtu.js';
import { Pinger } from '../../src/probes/icmp/ping.js';
import { parseEcho, parsePingStatistics } from '../../src/probes/icmp/ping-output.js';
import { traceRoute } from '../../src/probes/icmp/traceroute.js';
import { parseHopLines, toHopSample } from '../../src/probes/icmp/traceroute-output.js';
import { standInTools } from './stand-in-tools.js';

const V4 = '203.0.113.10';
const V6 = '2001:db8::10';
const { signal } = sharedController();
const timeoutMs = 30_000;

function runAs(system) {
  const folder = standInTools(system);
  vi.stubEnv('PATH', `${folder}:${process.env.PATH}`);
  vi.spyOn(process, 'platform', 'get').mockReturnValue(system === 'MACOS' ? 'darwin' : 'linux');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
    rmSync(folder, { recursive: true });
  });
}

const EVERY = ['MACOS', 'INETUTILS', 'BUSYBOX'].flatMap((system) =>
  [V4, V6].map((address) => [system, address]),
);

test.for(EVERY)('%s: pings to %s', async ([system, address]) => {
  runAs(system);
  expect(await new Pinger(timeoutMs).loss(address, 4, signal)).toMatchObject({
    statistics: { sent: 4, received: 4, averageMs: 21.5 },
    reason: null,
  });
});

test.for([V4, V6])('MACOS: the MTU to %s', async (address) => {
  runAs('MACOS');
  const range = { mtu_min_payload: 1200, mtu_max_payload: 1472 };
  expect(
    await measurePathMtu(new Pinger(timeoutMs), address, range, { waitMs: timeoutMs }, signal),
  ).toMatchObject({
    mtu: 1400,
    beyond: 'too_big',
  });
});

test.for(EVERY)('%s: the route and the hops to %s', async ([system, address]) => {
  runAs(system);
  const trace = await traceRoute(address, 2, { timeoutMs });
  const probed = await probeHops({ address, probes: 'few', waitSec: 1, timeoutMs, signal });
  if (system === 'INETUTILS' && address === V6) {
    expect([trace.not_measured, probed.not_measured]).toEqual(Array(2).fill('this traceroute has no IPv6'));
    return;
  }
  const expected = ['192.0.2.1', '198.51.100.2', address].map((ip, index) => ({
    hop: index + 1,
    ip,
    sent: 2,
    answered: 2,
    latency_ms: index + 1.5,
  }));
  expect([trace.samples, probed.samples]).toEqual([expected, expected]);
});

test('MACOS: loss by hop takes many probes, though its traceroute sends one at a time', async () => {
  runAs('MACOS');
  const { samples } = await probeHops({ address: V4, probes: 'many', waitSec: 1, timeoutMs, signal });
  expect(samples.map(({ answered }) => answered)).toEqual([40, 40, 40]);
});

test.for([
  [
    'macOS, with a timeout and a duplicate',
    `PING 203.0.113.10 (203.0.113.10): 56 data bytes
64 bytes from 203.0.113.10: icmp_seq=0 ttl=51 time=31.204 ms
64 bytes from 203.0.113.10: icmp_seq=0 ttl=51 time=33.870 ms (DUP!)
Request timeout for icmp_seq 1

--- 203.0.113.10 ping statistics ---
2 packets transmitted, 1 packets received, +1 duplicates, 50.0% packet loss
round-trip min/avg/max/stddev = 31.204/32.537/33.870/1.333 ms`,
    { sent: 2, received: 1, lossPercent: 50, averageMs: 32.537 },
    'reply',
  ],
  [
    'macOS, with an error that begins as a reply does',
    `92 bytes from 192.0.2.1: Destination Host Unreachable
Vr HL TOS  Len   ID Flg  off TTL Pro  cks      Src      Dst
 4  5  00 5400 1c2e   0 0000  3f  01 9d11 192.0.2.2  203.0.113.10

--- 203.0.113.10 ping statistics ---
1 packets transmitted, 0 packets received, 100.0% packet loss`,
    { sent: 1, received: 0, lossPercent: 100, averageMs: null },
    'silent',
  ],
  [
    'BusyBox',
    `PING 203.0.113.10 (203.0.113.10): 56 data bytes
64 bytes from 203.0.113.10: seq=1 ttl=51 time=18.402 ms

--- 203.0.113.10 ping statistics ---
4 packets transmitted, 1 packets received, 75% packet loss
round-trip min/avg/max = 18.402/18.402/18.402 ms`,
    { sent: 4, received: 1, lossPercent: 75, averageMs: 18.402 },
    'reply',
  ],
])('ping output of %s', ([, output, statistics, echo]) => {
  expect([parsePingStatistics(output), parseEcho(output)]).toEqual([statistics, echo]);
});

test.for([
  [
    'macOS',
    ' 1  192.0.2.1  2.0 ms *  4.0 ms\n 2  * * *\n 3  198.51.100.2  9.0 ms\n    198.51.100.3  8.0 ms  7.0 ms !H',
  ],
  [
    'BusyBox',
    ' 1  192.0.2.1  2.0 ms  *  4.0 ms\n 2  *  *  *\n 3  198.51.100.2  9.0 ms  198.51.100.3  8.0 ms  7.0 ms',
  ],
  ['GNU', '  1   192.0.2.1  2.0ms  *  4.0ms \n  2   *  *  * \n  3   198.51.100.2  9.0ms  8.0ms !H  7.0ms '],
])('traceroute output of %s', ([, output]) => {
  expect(parseHopLines(`traceroute to ${V4} (${V4}), 30 hops max\n${output}`).map(toHopSample)).toEqual([
    { hop: 1, ip: '192.0.2.1', sent: 3, answered: 2, latency_ms: 4 },
    { hop: 2, ip: null, sent: 3, answered: 0, latency_ms: null },
    { hop: 3, ip: '198.51.100.2', sent: 3, answered: 3, latency_ms: 8 },
  ]);
});

test("Linux's default routes, with the one in use first and no gateway on a point-to-point link", () => {
  const table = [
    'Iface Destination Gateway Flags RefCnt Use Metric Mask',
    'wlan0 00000000 010200C0 0003 0 0 600 00000000',
    'tun0 00000000 00000000 0001 0 0 0 00000080',
    'ppp0 00000000 00000000 0001 0 0 50 00000000',
  ];
  expect(parseDefaultRoutes(table.join('\n').replaceAll(' ', '\t'))).toEqual([
    { interface: 'ppp0', gateway: null },
    { interface: 'wlan0', gateway: '192.0.2.1' },
  ]);
});
