import { describe, expect, it } from 'vitest';
import { during, FAULTS, START, simulateRun, toJsonl } from './simulated-log.mjs';
import { MINUTE, minute, withFiles } from './support.js';

const reportOf = (runs, ...args) => withFiles({ 'log.jsonl': toJsonl(...runs) }).report('log.jsonl', ...args);

/** An hour: blocked from minute 10 to 20, lossy from 40 to 45. */
const troubledHour = (options = {}) =>
  simulateRun({ cycles: 120, faultAt: during([20, 40, FAULTS.blocked], [80, 90, FAULTS.lossy]), ...options });

describe('one run', () => {
  it('gives availability, latency by phase, loss and time lost by cause', async () => {
    const report = await reportOf([troubledHour()]);
    expect(report.summary).toMatchObject({
      total_runtime_sec: 3600,
      total_pings: 120,
      failed_pings: 20,
      connection_drops: 1,
      total_downtime_ms: 10 * MINUTE,
      availability_percent: 83.333,
      max_latency_ms: 900,
      current_status: 'ok',
      time_lost_by_cause_ms: { ip_blocked: 10 * MINUTE, packet_loss: 5 * MINUTE },
    });
    expect(report.latency_ms.total).toEqual({ count: 100, p50: 45, p95: 900, p99: 900, max: 900 });
    expect(report.latency_ms.tls).toMatchObject({ p50: 22.5, max: 450 });
    expect(report.latency_ms.proxy).toBeNull();
    expect(report.packet_loss).toEqual({
      percent: 2.083,
      probes: 120,
      probes_with_loss: 10,
      not_measured: null,
    });
    expect(report.incidents).toMatchObject([
      {
        cause: 'ip_blocked',
        status: 'down',
        started_at_utc: minute(10),
        ended_at_utc: minute(20),
        duration_ms: 10 * MINUTE,
      },
      { cause: 'packet_loss', status: 'degraded', state: 'closed', duration_ms: 5 * MINUTE },
    ]);
    expect(report.errors[0]).toMatchObject({
      count: 20,
      example: 'getMe, timeout in connect: connect ETIMEDOUT',
    });
    expect(report.route.hops.map((hop) => hop.answered_percent)).toEqual([100, 100, 0, 100]);
  });

  it('lists a change with the incident near it, and with no other', async () => {
    const routerAt = (cycle) => (cycle < 10 ? '203.0.113.1' : '203.0.113.2');
    const { incidents } = await reportOf([troubledHour({ routerAt })]);
    expect(incidents.map(({ changes }) => changes.map((change) => change.description))).toEqual([
      ['Route changed: hop 2 from 203.0.113.1 to 203.0.113.2'],
      [],
    ]);
  });

  it('splits an incident that changes its cause', async () => {
    const faultAt = during([2, 6, FAULTS.lossy], [6, 8, FAULTS.blocked]);
    const { incidents } = await reportOf([simulateRun({ cycles: 10, faultAt })]);
    expect(incidents).toMatchObject([
      {
        cause: 'ip_blocked',
        duration_ms: 3 * MINUTE,
        time_by_cause_ms: { packet_loss: 2 * MINUTE, ip_blocked: MINUTE },
      },
    ]);
  });

  it('does not take filtered ICMP for total loss', async () => {
    const records = [...simulateRun({ cycles: 5 })];
    for (const { packet_loss_indicator: loss } of records) if (loss) loss.percent = 100;
    expect((await reportOf([records])).packet_loss).toMatchObject({
      percent: null,
      not_measured: expect.stringContaining('filtered'),
    });
  });

  it.each([3_600_000, -3_600_000])('changes no duration when the clock is stepped by %i ms', async (step) => {
    const report = await reportOf([troubledHour({ stepAt: (cycle) => (cycle === 30 ? step : 0) })]);
    expect(report.summary).toMatchObject({ total_runtime_sec: 3600, total_downtime_ms: 10 * MINUTE });
    expect(report.period).toMatchObject({ runs: 1, not_monitored_ms: 0 });
  });

  it('counts sleep as not monitored, even in an outage', async () => {
    const report = await reportOf([troubledHour({ sleepAt: (cycle) => (cycle === 30 ? 480 * MINUTE : 0) })]);
    expect(report.summary).toMatchObject({ suspended_ms: 480 * MINUTE, availability_percent: 83.333 });
    expect(report.period).toMatchObject({ monitored_ms: 60 * MINUTE, not_monitored_ms: 480 * MINUTE });
  });
});

describe('several runs', () => {
  const killedInOutage = () =>
    simulateRun({ cycles: 21, faultAt: during([10, 99, FAULTS.blocked]), killed: true });
  const later = { runId: 'run-b', start: START + 120 * MINUTE, cycles: 20 };

  it('add up, and the time between them is neither up nor down', async () => {
    const report = await reportOf([
      troubledHour(),
      troubledHour({ runId: 'run-b', start: START + 300 * MINUTE }),
    ]);
    expect(report.summary).toMatchObject({
      total_runtime_sec: 7200,
      total_pings: 240,
      availability_percent: 83.333,
      incidents: 4,
    });
    expect(report.period).toMatchObject({ runs: 2, not_monitored_ms: 240 * MINUTE });
  });

  it("end a killed run's outage at its last cycle", async () => {
    const report = await reportOf([killedInOutage(), simulateRun(later)]);
    expect(report.summary).toMatchObject({ total_downtime_ms: 5 * MINUTE + 500, current_cause: null });
    expect(report.incidents).toMatchObject([{ state: 'interrupted', ended_at_utc: null }]);
  });

  it('share an incident that the next run takes over', async () => {
    const resumes = {
      fields: { incident_id: 'run-a-10', started_at_utc: minute(5) },
      earlierMs: 5 * MINUTE + 500,
    };
    const report = await reportOf([
      killedInOutage(),
      simulateRun({ ...later, resumes, faultAt: during([0, 4, FAULTS.blocked]) }),
    ]);
    expect(report.summary).toMatchObject({
      incidents: 1,
      time_lost_by_cause_ms: { ip_blocked: 7 * MINUTE + 500 },
    });
    expect(report.incidents).toMatchObject([
      { started_at_utc: minute(5), ended_at_utc: minute(122), duration_ms: 7 * MINUTE + 500 },
    ]);
  });

  it('show an incident that is open at the end', async () => {
    const report = await reportOf([killedInOutage()]);
    expect(report.summary).toMatchObject({ current_status: 'down', current_cause: 'ip_blocked' });
    expect(report.incidents).toMatchObject([{ state: 'open' }]);
  });
});

describe('a log with parts missing', () => {
  it('counts from its first record, in the middle of an outage', async () => {
    const report = await reportOf([
      [...troubledHour()].filter((record) => record.timestamp_utc >= minute(15)),
    ]);
    expect(report.summary.total_downtime_ms).toBe(5 * MINUTE - 500);
    expect(report.incidents[0]).toMatchObject({ started_at_utc: minute(10), duration_ms: 10 * MINUTE });
  });

  it('goes by the timestamps where the details were trimmed', async () => {
    const records = [...troubledHour()];
    for (const { event, details } of records) {
      delete details.monitored_ms;
      if (event === 'active_cycle_result')
        for (const key of ['outcome', 'incident_id', 'cause']) delete details[key];
    }
    expect((await reportOf([records])).summary).toMatchObject({
      availability_percent: 83.333,
      time_lost_by_cause_ms: { ip_blocked: 10 * MINUTE, packet_loss: 5 * MINUTE },
    });
  });

  it('does not count a long hole as monitored', async () => {
    const kept = [...simulateRun({ cycles: 120 })].filter(
      ({ timestamp_utc: time }) => time < minute(10) || time >= minute(40),
    );
    expect((await reportOf([kept])).period).toMatchObject({ runs: 1, not_monitored_ms: 30.5 * MINUTE });
  });

  it('counts an outage that is still open and whose drop is lost', async () => {
    const run = simulateRun({ cycles: 20, faultAt: during([10, 99, FAULTS.blocked]) });
    const kept = [...run].filter(({ event }) => event !== 'connectivity_drop');
    expect((await reportOf([kept])).summary.total_downtime_ms).toBe(5 * MINUTE - 500);
  });

  it('ends an outage whose recovery and closing records are lost', async () => {
    const kept = [...troubledHour()].filter(({ event }) => !/recovery|incident_closed/.test(event));
    const { summary, incidents } = await reportOf([kept]);
    expect(summary.total_downtime_ms).toBe(10 * MINUTE + 500);
    expect(incidents.map(({ state }) => state)).toEqual(['closed', 'closed']);
    expect(incidents[0].ended_at_utc).toBe('2026-03-14T00:20:30.500Z');
  });
});

describe('a window', () => {
  const between = (from, to) => ['--since', minute(from), '--until', minute(to)];

  it('cuts an outage and its incident', async () => {
    const report = await reportOf([troubledHour()], ...between(15, 35));
    expect(report.summary).toMatchObject({
      total_runtime_sec: 1200,
      total_pings: 40,
      availability_percent: 75,
    });
    expect(report.incidents).toMatchObject([
      { started_at_utc: minute(10), duration_ms: 10 * MINUTE, duration_in_period_ms: 5 * MINUTE },
    ]);
  });

  it.each(['run-a', null])(
    'finds the start of an incident that began days earlier (run %s)',
    async (runId) => {
      const run = simulateRun({
        runId,
        cycles: 1200,
        intervalMs: 5 * MINUTE,
        faultAt: during([10, 1150, FAULTS.outage]),
      });
      const report = await reportOf([run], ...between(4000, 4060));
      expect(report.summary).toMatchObject({
        availability_percent: 0,
        total_downtime_ms: 60 * MINUTE,
        current_cause: 'telegram_outage',
      });
      expect(report.incidents).toMatchObject([
        { state: 'open', cause: 'telegram_outage', duration_ms: 60 * MINUTE },
      ]);
      expect(report.incidents[0].started_at_utc.slice(0, 19)).toBe(minute(50).slice(0, 19));
      expect(report.incidents[0].evidence).not.toEqual([]);
    },
  );

  it('has no incident that was over, though not yet closed', async () => {
    const records = [...simulateRun({ cycles: 1000, faultAt: during([20, 40, FAULTS.blocked]) })];
    const [closing] = records.splice(
      records.findIndex(({ event }) => event === 'incident_closed'),
      1,
    );
    const held = records.filter(
      ({ details, timestamp_utc: time }) => details.outcome && time > minute(20) && time < minute(400),
    );
    for (const { details } of held) Object.assign(details, { incident_id: 'run-a-20', cause: 'ip_blocked' });
    records.splice(records.indexOf(held.at(-1)) + 1, 0, {
      ...closing,
      timestamp_utc: held.at(-1).timestamp_utc,
    });
    const { summary } = await reportOf([records], ...between(30, 60));
    expect(summary).toMatchObject({ incidents: 0, current_status: 'ok', total_pings: 60 });
  });

  it('finds both passes through an hour that the clock repeated', async () => {
    const run = simulateRun({ cycles: 1500, stepAt: (cycle) => (cycle === 1000 ? -400 * MINUTE : 0) });
    expect((await reportOf([run], ...between(200, 260))).summary.total_pings).toBe(240);
  });

  it('that is empty says so', async () => {
    const files = withFiles({ 'log.jsonl': toJsonl(troubledHour()) });
    expect(await files.stdout('report', 'log.jsonl', ...between(100, 160))).toContain(
      'No records in this period',
    );
    const { summary, period } = await files.report('log.jsonl', ...between(100, 160));
    expect([summary.availability_percent, period.not_monitored_ms]).toEqual([null, 60 * MINUTE]);
  });

  it('with no zone is in local time, as is the text', async () => {
    const files = withFiles({ 'log.jsonl': toJsonl(troubledHour()) }, { TZ: 'Asia/Tokyo' });
    const text = await files.stdout(
      'report',
      'log.jsonl',
      '--since',
      '2026-03-14 09:05',
      '--until',
      '2026-03-14T00:30Z',
    );
    expect(text).toMatch(/^1 incident, 10 min in all\. Cause: Addresses blocked\n/);
    expect(text).toContain('2026-03-14 09:10:00  Addresses blocked (down), 10 min  run-a-20');
    expect(text).toContain('(Asia/Tokyo)');
  });
});
