import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Histogram } from '../../src/figures/measures/histogram.js';
import { MAX_POINTS, Series } from '../../src/figures/measures/series.js';
import { Tally } from '../../src/figures/tally.js';
import { ALL_TIME } from '../../src/log/read/window.js';
import { maskedFindings } from '../../src/report/findings.js';
import { renderMarkdown } from '../../src/report/markdown.js';
import { SharingFilter } from '../../src/report/sharing-filter.js';
import { renderText } from '../../src/report/text.js';
import { FAULTS, START, simulateRun } from './simulated-log.mjs';
import { analyseRecords } from './support.js';

const SEEDED = { seed: 20_260_314, numRuns: 100 };
const INTERVAL_MS = 30_000;

/** The fault of each cycle. */
const script = fc.array(fc.constantFrom(null, null, ...Object.values(FAULTS)), {
  minLength: 1,
  maxLength: 25,
  size: 'max',
});
const play = (faults, options = {}) => [
  ...simulateRun({ cycles: faults.length, faultAt: (cycle) => faults[cycle], ...options }),
];
const summaryOf = (records, window = ALL_TIME) => analyseRecords(records, window).report().summary;

const ADDITIVE = [
  'total_runtime_sec',
  'total_pings',
  'failed_pings',
  'connection_drops',
  'total_downtime_ms',
];
const lostMs = (summary) => Object.values(summary.time_lost_by_cause_ms).reduce((sum, ms) => sum + ms, 0);

function expectSum(whole, parts) {
  for (const figure of [...ADDITIVE.map((key) => (summary) => summary[key]), lostMs]) {
    expect(parts.reduce((sum, part) => sum + figure(part), 0)).toBeCloseTo(figure(whole), 2);
  }
}

describe('the summary', () => {
  it("is what the script says, however the wall clock jumps, and is the worker's own", () => {
    fc.assert(
      fc.property(script, fc.array(fc.integer({ min: -1e9, max: 1e9 })), (faults, steps) => {
        const records = play(faults, { stepAt: (cycle) => steps[cycle] ?? 0 });
        const summary = summaryOf(records);
        const failed = faults.filter((fault) => fault?.status === 'down').length;
        expect(summary).toMatchObject({
          total_runtime_sec: (faults.length * INTERVAL_MS) / 1000,
          total_pings: faults.length,
          failed_pings: failed,
          total_downtime_ms: failed * INTERVAL_MS,
          incidents: faults.filter((fault, cycle) => fault && !faults[cycle - 1]).length,
        });
        expect(lostMs(summary)).toBe(faults.filter(Boolean).length * INTERVAL_MS);

        const live = new Tally();
        for (const record of records.slice(0, -1)) {
          live.add(record);
          live.summary();
        }
        expect(live.summary(faults.length * INTERVAL_MS, records.at(-1).timestamp_utc)).toEqual(summary);
      }),
      SEEDED,
    );
  });

  it('of two windows adds up to that of both', () => {
    fc.assert(
      fc.property(
        script,
        fc.nat(25 * INTERVAL_MS),
        fc.constantFrom('run-a', null),
        fc.boolean(),
        (faults, cut, runId, killed) => {
          const records = play(faults, { runId, killed });
          const halves = [
            { ...ALL_TIME, until: START + cut },
            { ...ALL_TIME, since: START + cut },
          ];
          expectSum(
            summaryOf(records),
            halves.map((window) => summaryOf(records, window)),
          );
        },
      ),
      SEEDED,
    );
  });

  it('of several runs is the sum of theirs', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(script, fc.boolean(), fc.boolean()), { maxLength: 3 }), (plans) => {
        const runs = plans.map(([faults, killed, isOld], index) =>
          play(faults, { killed, runId: isOld ? null : `run-${index}`, start: START + index * 3_600_000 }),
        );
        expectSum(
          summaryOf(runs.flat()),
          runs.map((run) => summaryOf(run)),
        );
      }),
      SEEDED,
    );
  });

  it('stays sound when records are lost or hold nonsense', () => {
    const damage = fc.array(
      fc.tuple(fc.nat(), fc.nat(), fc.option(fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.double()))),
      { maxLength: 60, size: 'max' },
    );
    fc.assert(
      fc.property(script, fc.constantFrom('run-a', null), damage, (faults, runId, blows) => {
        const records = play(faults, { runId });
        for (const [place, key, value] of blows) {
          const { details } = records[place % records.length];
          const keys = Object.keys(details);
          if (value !== null) details[keys[key % keys.length]] = value;
          else if (records.length > 1) records.splice(place % records.length, 1);
        }
        const { report, samples } = maskedFindings(analyseRecords(records), new SharingFilter());
        const availability = report.summary.availability_percent ?? 0;
        expect(availability >= 0 && availability <= 100).toBe(true);
        expect(report.incidents).toHaveLength(report.summary.incidents);
        expect(renderText(report, (_style, text) => text) + renderMarkdown(report, samples)).not.toMatch(
          /NaN|undefined|Infinity/,
        );
      }),
      { ...SEEDED, numRuns: 300 },
    );
  });
});

it('a percentile is within 0.5% of the true one', () => {
  const values = fc.array(fc.double({ min: 1, max: 1e6, noNaN: true }), {
    minLength: 1,
    maxLength: 300,
    size: 'max',
  });
  fc.assert(
    fc.property(values, fc.integer({ min: 1, max: 100 }), (all, percent) => {
      const histogram = new Histogram();
      for (const value of all) histogram.add(value);
      const exact = all.toSorted((a, b) => a - b)[Math.ceil((percent * all.length) / 100) - 1];
      expect(Math.abs(histogram.percentile(percent) / exact - 1)).toBeLessThanOrEqual(0.005);
    }),
    SEEDED,
  );
});

it('thinning keeps a spike at its height and time', () => {
  fc.assert(
    fc.property(fc.nat(99_999), (spike) => {
      const series = new Series();
      for (let cycle = 0; cycle < 100_000; cycle += 1)
        series.add(START + cycle * INTERVAL_MS, cycle === spike ? 5000 : 40);
      const { time, max } = series.points();
      expect(time.length).toBeLessThanOrEqual(MAX_POINTS);
      expect(time[max.indexOf(5000)]).toBe(START + spike * INTERVAL_MS);
    }),
    { ...SEEDED, numRuns: 5 },
  );
});
