import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { OUTSIDE_FILES } from '../support/command.js';
import { during, FAULTS, START, simulateRun, toJsonl } from './simulated-log.mjs';
import { analyseRecords, MINUTE, withFiles } from './support.js';

const SAMPLE = join(OUTSIDE_FILES, 'samples/predecessor-log.jsonl');

const oldRun = (options) => [...simulateRun({ runId: null, ...options })];
const reportOf = (...runs) => withFiles({ 'old.jsonl': toJsonl(...runs) }).report('old.jsonl');

describe("netdiag.py's logs", () => {
  it.skipIf(!existsSync(SAMPLE))('give the summary that it wrote itself', async () => {
    const { summary, incidents } = await withFiles().report(SAMPLE);
    expect(summary).toMatchObject(
      JSON.parse(readFileSync(join(OUTSIDE_FILES, 'samples/predecessor-summary.json'), 'utf8')),
    );
    expect(incidents).toMatchObject([
      { cause: 'unknown', duration_ms: 2759.83 },
      { cause: 'telegram_outage', duration_ms: 1786.963 },
    ]);
  });

  it.each([
    [{ httpStatus: 503 }, 'telegram_outage'],
    [{ httpStatus: 429 }, 'rate_limited'],
    [{ httpStatus: 401 }, 'bad_token'],
    [{ httpStatus: 403 }, 'unknown'],
    [{ error: 'no_destination_ip', state: 'dns_unresolved' }, 'dns_failure'],
    [{ error: '[Errno 51] Network is unreachable', state: 'tcp_connecting' }, 'no_network'],
    [{ error: "[Errno 49] Can't assign requested address", state: 'tcp_connecting' }, 'local_exhaustion'],
    [{ error: 'proxy_connect_failed:HTTP/1.1 407', state: 'tcp_connected' }, 'proxy_failure'],
    [
      { error: 'certificate verify failed: self-signed certificate', state: 'tls_handshaking' },
      'tls_intercepted',
    ],
    [
      { error: 'certificate verify failed: certificate has expired', state: 'tls_handshaking' },
      'certificate_invalid',
    ],
    [{ error: 'timeout', state: 'tcp_connecting' }, 'unknown'],
    [{ error: '[Errno 54] Connection reset by peer', state: 'tls_handshaking' }, 'unknown'],
  ])('put %j down to %s', (fault, cause) => {
    const { incidents } = analyseRecords(oldRun({ cycles: 8, faultAt: during([2, 6, fault]) })).report();
    expect(incidents).toMatchObject([
      { cause, duration_ms: 2 * MINUTE, time_by_cause_ms: { [cause]: 2 * MINUTE } },
    ]);
    expect(incidents[0].evidence[0]).toContain('getMe failed in 4 cycles');
  });

  it('average failed cycles as it did, and keep them out of the percentiles', async () => {
    const faultAt = during([1, 2, { ...FAULTS.blocked, latency: 4000 }]);
    const { summary } = await reportOf(oldRun({ cycles: 4, latencyAt: () => 40, faultAt }));
    expect(summary).toMatchObject({ average_latency_ms: 1030, max_latency_ms: 4000, p99_latency_ms: 40 });
  });

  it('count an outage that was open at the stop, and add up with our runs', async () => {
    const report = await reportOf(
      oldRun({ cycles: 10, faultAt: during([6, 10, FAULTS.outage]) }),
      simulateRun({ cycles: 10, start: START + 60 * MINUTE }),
    );
    expect(report.summary).toMatchObject({ total_pings: 20, total_downtime_ms: 2 * MINUTE - 400 });
    expect(report.period).toMatchObject({ runs: 2, not_monitored_ms: 55 * MINUTE });
  });

  it('do not count hours of sleep as monitored', async () => {
    const { period } = await reportOf(
      oldRun({ cycles: 20, stepAt: (cycle) => (cycle === 10 ? 480 * MINUTE : 0) }),
    );
    expect(period).toMatchObject({ monitored_ms: 9.5 * MINUTE, not_monitored_ms: 480.5 * MINUTE });
  });

  it('show what an address, the MTU and the route changed from', async () => {
    const records = oldRun({ cycles: 31, routerAt: (cycle) => `203.0.113.${cycle === 20 ? 2 : 1}` });
    const lookup = records.findLast(({ event }) => event === 'dns_resolved');
    lookup.details.dns_changed = true;
    lookup.dns_resolution.system_records[0].ip = '203.0.113.99';
    const mtu = (detected_mtu, changed) => ({
      ...records.at(-1),
      event: 'mtu_discovery',
      details: { detected_mtu, changed },
    });
    const { changes } = await reportOf(records, [mtu(1500, false), mtu(1400, true)]);
    expect(changes.map(({ description }) => description)).toEqual([
      'Route changed: hop 2 from 203.0.113.1 to 203.0.113.2',
      'DNS answer changed from 203.0.113.10 to 203.0.113.99',
      'Path MTU changed from 1500 to 1400',
    ]);
  });
});
