import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hostsEntries, splitLines } from '../../src/probes/host/system-files.js';
import { pingCommand } from '../../src/probes/icmp/ping.js';
import { parseAdvertisedMtu, parseEcho, parsePingStatistics } from '../../src/probes/icmp/ping-output.js';
import { tracerouteCommand } from '../../src/probes/icmp/traceroute.js';
import { parseTraceroute } from '../../src/probes/icmp/traceroute-output.js';
import { OUTSIDE_FILES } from '../support/command.js';

const SEEDED = { seed: 2, numRuns: 200 };
const CAPTURES = join(OUTSIDE_FILES, 'tool-output');

describe.skipIf(!existsSync(CAPTURES))('captured output', () => {
  const names = existsSync(CAPTURES) ? readdirSync(CAPTURES).filter((name) => name.endsWith('.out')) : [];
  const read = (name) => [
    readFileSync(join(CAPTURES, name), 'utf8'),
    JSON.parse(readFileSync(join(CAPTURES, name.replace(/out$/, 'json')), 'utf8')),
  ];

  test.for(names.filter((name) => name.includes('_ping')))('%s', (name) => {
    const [output, expected] = read(name);
    expect(parsePingStatistics(output)).toEqual({
      sent: expected.packets_transmitted,
      received: expected.packets_received,
      lossPercent: expected.packet_loss_percent,
      averageMs: expected.round_trip_ms_avg ?? null,
    });
    expect(parseEcho(output) === 'reply').toBe(expected.packets_received > 0);
  });

  test.for(names.filter((name) => name.includes('_traceroute')))('%s', (name) => {
    const [output, expected] = read(name);
    const hops = expected.hops.map(({ hop, probes }) => {
      const answered = probes.filter(({ rtt }) => rtt !== null);
      return {
        hop,
        ip: answered[0]?.ip ?? null,
        latency_ms: answered[0]?.rtt ?? null,
        ips: [...new Set(answered.map(({ ip }) => ip))],
      };
    });
    expect(parseTraceroute(output)).toEqual(hops);
  });
});

test('each tool gets its own flags', () => {
  const line = ([command, args]) => [command, ...args].join(' ');
  const df = (flavour, address) =>
    line(pingCommand(flavour, { address, count: 1, waitSec: 1, payloadBytes: 1400 }));
  expect(df('iputils', '192.0.2.1')).toBe('ping -n -c 1 -W 1 -M do -s 1400 192.0.2.1');
  expect(df('macos', '192.0.2.1')).toBe('ping -n -c 1 -W 1000 -D -s 1400 192.0.2.1');
  expect(df('macos', '2001:db8::1')).toBe('ping6 -n -c 1 -D -m -s 1400 2001:db8::1');
  expect(line(pingCommand('busybox', { address: '2001:db8::1', count: 4, waitSec: 2 }))).toBe(
    'ping -6 -c 4 -i 0.2 -W 2 2001:db8::1',
  );
  expect(line(tracerouteCommand('macos', { address: '2001:db8::1', probesPerHop: 2 }))).toBe(
    'traceroute6 -n -q 2 -w 1 -m 30 2001:db8::1',
  );
});

test.for([
  ['From 192.0.2.1 icmp_seq=1 Frag needed and DF set (mtu = 1400)', 1400],
  ['ping: local error: message too long, mtu=1420', 1420],
  ['36 bytes from 192.0.2.1: frag needed and DF set (MTU 1492)', 1492],
  ['From 2001:db8::1 icmp_seq=1 Packet too big: mtu=1280', 1280],
  ['ping: sendto: Message too long', null],
])('"%s" means too big', ([output, mtu]) => {
  expect([parseEcho(output), parseAdvertisedMtu(output)]).toEqual(['too_big', mtu]);
});

test('ping statistics are read back, and output cut before them is not 0% loss', () => {
  const counts = fc.integer({ min: 1, max: 1000 }).chain((sent) => fc.tuple(fc.constant(sent), fc.nat(sent)));
  fc.assert(
    fc.property(counts, fc.constantFrom('', 'packets '), fc.string(), ([sent, received], word, noise) => {
      const head = `${noise.replace(/\d/g, '')}\n--- statistics ---\n`;
      expect(parsePingStatistics(head)).toBeNull();
      const parsed = parsePingStatistics(
        `${head}${sent} packets transmitted, ${received} ${word}received, +2 errors`,
      );
      expect(parsed.lossPercent).toBeCloseTo((100 * (sent - received)) / sent, 2);
    }),
    SEEDED,
  );
});

test("traceroute hops are read back, in Linux's layout and in macOS's", () => {
  const probe = fc.option(
    fc.record({ ip: fc.oneof(fc.ipV4(), fc.constant('2001:db8::7')), ms: fc.nat(999) }),
  );
  fc.assert(
    fc.property(
      fc.array(fc.array(probe, { minLength: 1, maxLength: 3 }), { maxLength: 30 }),
      fc.constantFrom(' ', '\n    '),
      (hops, gap) => {
        const lines = hops.map(
          (probes, index) =>
            `${String(index + 1).padStart(2)}  ${probes.map((seen) => (seen ? `${seen.ip}  ${seen.ms}.000 ms !H` : '*')).join(gap)}`,
        );
        const routers = hops.map((probes) => [...new Set(probes.filter(Boolean).map(({ ip }) => ip))]);
        expect(
          parseTraceroute(['traceroute to 192.0.2.1 (192.0.2.1), 30 hops max', ...lines].join('\n')).map(
            ({ ips }) => ips,
          ),
        ).toEqual(routers);
      },
    ),
    SEEDED,
  );
});

test('a hosts entry is found whatever its case, spacing, aliases and line ending', () => {
  fc.assert(
    fc.property(
      fc.ipV4(),
      fc.mixedCase(fc.constant('api.lab.test')),
      fc.constantFrom(' ', '\t', ' alias '),
      fc.constantFrom('\n', '\r\n', ' # why\n'),
      (ip, name, gap, end) => {
        const text = `# 192.0.2.9 api.lab.test${end}192.0.2.8 not.api.lab.test${end}${ip}${gap}${name}${end}`;
        expect(hostsEntries('api.lab.test', splitLines(text))).toEqual([ip]);
      },
    ),
    SEEDED,
  );
});
