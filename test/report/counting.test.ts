import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Tally } from '../../src/figures/tally.js';
import { parseTime } from '../../src/log/read/window.js';
import { maskedFindings } from '../../src/report/findings.js';
import { renderMarkdown } from '../../src/report/markdown.js';
import { SharingFilter } from '../../src/report/sharing-filter.js';
import { renderText } from '../../src/report/text.js';
import { netdiag } from '../support/command.js';
import { during, FAULTS, SIDE_FAULTS, START, simulateRun, toJsonl } from './simulated-log.mjs';
import { analyseRecords, MINUTE, minute, withFiles } from './support.js';

const SEEDED = { seed: 20_260_314, numRuns: 60 };
const reportOf = (records) => analyseRecords(records).report();
const spells =
  (...all) =>
  (cycle) =>
    all.filter(([from, to]) => cycle >= from && cycle < to).map(([, , fault]) => fault);

function rendered(records) {
  const { report, samples } = maskedFindings(analyseRecords(records), new SharingFilter());
  return [renderText(report, (_style, text) => text), renderMarkdown(report, samples)];
}

describe('several incidents at once', () => {
  /** IPv6 is broken throughout; an outage from minute 10 to 20; the bot is dead from 15 to 30. */
  const hour = () => [
    ...simulateRun({
      cycles: 120,
      faultAt: during([20, 40, FAULTS.blocked]),
      besideAt: spells([0, 999, SIDE_FAULTS.ipv6], [30, 60, SIDE_FAULTS.deadBot]),
    }),
  ];

  it('each keep their own duration, and count once in the totals', () => {
    const { summary, incidents } = reportOf(hour());
    expect(incidents.map(({ cause, state, duration_ms }) => [cause, state, duration_ms / MINUTE])).toEqual([
      ['ipv6_broken', 'open', 60],
      ['ip_blocked', 'closed', 10],
      ['bot_not_running', 'closed', 15],
    ]);
    const { ipv6_broken, ip_blocked, bot_not_running } = summary.time_lost_by_cause_ms;
    expect([ipv6_broken, ip_blocked + bot_not_running]).toEqual([40 * MINUTE, 20 * MINUTE]);
    expect(summary).toMatchObject({ availability_percent: 83.333, bot_up_percent: 66.667 });
    for (const output of rendered(hour())) expect(output).toMatch(/Bot up\W+66\.67%, down for 20 min/);
  });

  it('are all listed as open, the one that says why the path fails first', () => {
    const records = hour().filter(({ timestamp_utc }) => timestamp_utc < minute(18));
    const outage = records.find(
      ({ event, details }) => event === 'incident_opened' && details.cause === 'ip_blocked',
    );
    outage.details.observations.main = [{ failure: { code: 'timeout' } }];
    const { summary } = reportOf(records);
    expect(summary.open_incidents.map(({ cause }) => cause)).toEqual([
      'ip_blocked',
      'bot_not_running',
      'ipv6_broken',
    ]);
    expect(summary).toMatchObject({ current_status: 'down', current_cause: 'ip_blocked' });
  });

  it("give the script's times, and the worker's own summary", () => {
    const cycle = fc.tuple(
      fc.constantFrom(null, null, FAULTS.blocked, FAULTS.lossy),
      fc.subarray(Object.values(SIDE_FAULTS)),
    );
    fc.assert(
      fc.property(fc.array(cycle, { minLength: 1, maxLength: 60, size: 'max' }), (script) => {
        const options = {
          intervalMs: 5 * MINUTE,
          faultAt: (at) => script[at][0],
          besideAt: (at) => script[at][1],
        };
        const records = [...simulateRun({ cycles: script.length, ...options })];
        const timeWith = (passes) =>
          script.filter((faults) => faults.flat().some(passes)).length * 5 * MINUTE;
        const { summary } = reportOf(records);
        expect(Object.values(summary.time_lost_by_cause_ms).reduce((sum, ms) => sum + ms, 0)).toBe(
          timeWith(Boolean),
        );
        expect(summary.bot_downtime_ms).toBe(timeWith((fault) => fault?.status === 'down'));
        const live = new Tally();
        for (const record of records) live.add(record);
        expect(live.summary()).toEqual(summary);
      }),
      SEEDED,
    );
  });
});

describe('an incident', () => {
  it('is remembered by its worst verdict', () => {
    const faultAt = during([2, 4, FAULTS.blocked], [4, 8, FAULTS.lossy]);
    expect(reportOf(simulateRun({ cycles: 10, faultAt })).incidents).toMatchObject([
      { cause: 'ip_blocked', status: 'down' },
    ]);
  });

  it('is one, though the next run writes its closing again', () => {
    const first = [...simulateRun({ cycles: 10, faultAt: during([2, 8, FAULTS.blocked]), killed: true })];
    const second = [...simulateRun({ cycles: 5, runId: 'run-b', start: START + 6 * MINUTE })];
    const { details } = first.find(({ event }) => event === 'incident_closed');
    second.splice(1, 0, { ...second[0], event: 'incident_closed', details: { ...details, monitored_ms: 0 } });
    expect(reportOf([...first, ...second]).incidents).toMatchObject([{ duration_ms: 3 * MINUTE }]);
  });

  it('shows its repairs', () => {
    const records = [...simulateRun({ cycles: 10, besideAt: spells([2, 8, SIDE_FAULTS.deadBot]) })];
    const opened = records.findIndex(({ event }) => event === 'incident_opened');
    const facts = { incident_id: records[opened].details.incident_id, command: 'systemctl restart bot' };
    const repair = (event, details) => ({ ...records[opened], event, details: { ...facts, ...details } });
    records.splice(
      opened + 1,
      0,
      repair('repair_started'),
      repair('repair_result', { ending: 'exit 0', came_back: true }),
    );
    const description = 'Ran systemctl restart bot (exit 0); the bot came back';
    expect(reportOf(records).incidents[0].repairs).toMatchObject([{ description, bot_came_back: true }]);
    for (const output of rendered(records)) expect(output).toContain(description);
  });
});

describe('loss by hop', () => {
  // The third hop never answers.
  const probed = (silence) => [...simulateRun({ cycles: 100, silenceAt: () => silence })];
  const lossOf = (records) => reportOf(records).loss_by_hop;

  it('begins where every later hop has it', () => {
    expect(lossOf(probed([0, 3, 0, 2]))).toMatchObject({
      loss_from_hop: 2,
      hops: [
        { loss_percent: 0 },
        { loss_percent: 20, unanswered_percent: 30, latency_ms: { p50: 7 } },
        { loss_percent: null },
        { loss_percent: 20 },
      ],
    });
    for (const output of rendered(probed([0, 3, 0, 2])))
      expect(output).toContain('Loss begins at hop 2 (203.0.113.1)');
  });

  it.each([
    ['a router that limits its answers', [0, 7, 0, 0]],
    ['the last router before a server that never answers', [0, 7, 0, 10]],
  ])('does not blame %s', (_, silence) => {
    const records = probed(silence);
    for (const hop of records.flatMap(({ details }) => details.hops ?? []))
      if (hop.answered === 0) hop.ip = null;
    expect(lossOf(records)).toMatchObject({
      loss_from_hop: null,
      hops: expect.arrayContaining([expect.objectContaining({ hop: 2, loss_percent: 0 })]),
    });
  });

  it('counts a probe that died early against the hops that it never tried', () => {
    const records = probed([0, 0, 0, 0]);
    const { details } = records.find(({ event }) => event === 'hop_probe');
    details.hops = [details.hops[0], { hop: 2, ip: null, sent: 10, answered: 0, latency_ms: null }];
    expect(lossOf(records)).toMatchObject({ loss_from_hop: 2, hops: { 3: { sent: 100, loss_percent: 10 } } });
  });
});

describe('a log that was put together by hand', () => {
  const fiveIncidents = (options = {}) => [
    ...simulateRun({
      cycles: 100,
      faultAt: (cycle) => (cycle % 20 >= 8 && cycle % 20 < 14 ? FAULTS.blocked : null),
      ...options,
    }),
  ];
  const cutAt = (records, cuts) => [0, ...cuts].map((from, index) => records.slice(from, cuts[index]));

  it.each(['run-a', null])('counts a doubled file on stdin once (run %s)', async (runId) => {
    const log = toJsonl(fiveIncidents({ runId }));
    const files = withFiles({ log, tail: log.split('\n').slice(-400).join('\n') });
    const piped = await netdiag(['report', '--json', '-'], { cwd: files.folder, input: log + log });
    const truth = reportOf(fiveIncidents({ runId }));
    expect(truth.summary.incidents).toBe(5);
    expect(JSON.parse(piped.stdout)).toEqual(truth);
    expect(await files.report('log', 'tail')).toEqual(truth);
  });

  it('gives the same report for its parts in any order, some of them twice', () => {
    const records = [...fiveIncidents(), ...fiveIncidents({ runId: 'run-b', start: START + 90 * MINUTE })];
    const truth = reportOf(records);
    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: records.length - 1 }), {
      minLength: 3,
      maxLength: 3,
    });
    const order = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 });
    fc.assert(
      fc.property(cuts, order, fc.nat(3), (places, turns, again) => {
        const parts = cutAt(
          records,
          places.sort((a, b) => a - b),
        );
        expect(reportOf([...turns, again].flatMap((turn) => parts[turn]))).toEqual(truth);
      }),
      { ...SEEDED, numRuns: 30 },
    );
  });

  it("is refused if it is netdiag.py's, with its parts out of order", () => {
    const [first, second, third] = cutAt(fiveIncidents({ runId: null }), [190, 430]);
    for (const parts of [
      [third, second, first],
      [first, third, second],
      [second, first, third],
    ])
      expect(() => reportOf(parts.flat())).toThrow(/out of order: the one that ends at .* belongs before/);
  });

  it('counts each moment once where two workers wrote side by side', () => {
    const second = fiveIncidents({ runId: 'run-b', start: START + 7000 });
    const records = [...fiveIncidents(), ...second].sort((a, b) =>
      a.timestamp_utc.localeCompare(b.timestamp_utc),
    );
    const { summary, period, incidents } = reportOf(records);
    expect(period).toMatchObject({ runs: 2, monitored_ms: 50 * MINUTE + 7000, not_monitored_ms: 0 });
    expect(summary).toMatchObject({
      incidents: 5,
      total_downtime_ms: 5 * (3 * MINUTE + 7000),
      total_pings: 200,
    });
    expect(incidents).toHaveLength(5);
  });

  it('is refused if it is empty', async () => {
    const { code, stderr } = await withFiles({ log: '' }).run('report', 'log');
    expect([code, stderr]).toEqual([2, expect.stringContaining('no netdiag record in')]);
  });
});

it("takes --until 16:30 for today's while that lies ahead and --since has passed", () => {
  const at = (day, hours, minutes) => new Date(2026, 2, day, hours, minutes).getTime();
  const now = at(14, 15, 51);
  expect(parseTime('16:30', now, parseTime('15:00', now))).toBe(at(14, 16, 30));
  expect(parseTime('23:00', now, parseTime('22:00', now))).toBe(at(13, 23, 0));
  expect(parseTime('02:00', now, parseTime('22:00', now))).toBe(at(14, 2, 0));
});
