import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import {
  historyFolder,
  pinFolder,
  pinLog,
  volumeNumbers,
  volumePath,
} from '../../src/figures/history/folder.js';
import { Importer } from '../../src/figures/history/importer.js';
import { Shelf } from '../../src/figures/history/shelf.js';
import { readVolume } from '../../src/figures/history/volume.js';
import { ALL_TIME } from '../../src/log/read/window.js';
import { maskedFindings } from '../../src/report/findings.js';
import { readWithHistory } from '../../src/report/join-history.js';
import { SharingFilter } from '../../src/report/sharing-filter.js';
import { during, FAULTS, OWN, SIDE_FAULTS, START, simulateRun, toJsonl } from './simulated-log.mjs';
import { analyseRecords, MINUTE, minute, TOKEN, withFiles } from './support.js';

const HOUR = 60 * MINUTE;

/** A configured log in a scratch folder, with what the worker would do to its history. */
function openLog(keepDays = 36_500) {
  const settings = { logging: { log_file_path: 'netdiag.jsonl' }, history: { keep_days: keepDays } };
  const files = withFiles({ 'config.json': JSON.stringify(settings) });
  const config = loadConfig(join(files.folder, 'config.json'), { tokenIsOptional: true });
  const path = config.logging.log_file_path;
  const segment = (number) => join(files.folder, `netdiag.${number}.jsonl`);
  const warnings = [];
  const findings = async (window = ALL_TIME, options = {}) => {
    const filter = new SharingFilter();
    const warn = (text) => warnings.push(text);
    return maskedFindings(await readWithHistory(path, filter, { window, warn, ...options }), filter);
  };
  return {
    ...files,
    path,
    segment,
    warnings,
    findings,
    append: (number, text) => appendFileSync(segment(number), text),
    catchUp: async (signal) => (await Importer.prepare(config, new Shelf(path))).run(signal),
    joined: async (window) => (await findings(window)).report,
  };
}

const fromLog = (records, window = ALL_TIME) =>
  maskedFindings(analyseRecords(records, window), new SharingFilter());
const sansNote = (report) => ({ ...report, period: { ...report.period, hourly_until_utc: null } });

/** Three days at a cycle each ten minutes, with an outage over the first midnight and IPv6 broken on and off. */
const threeDays = (options = {}) => [
  ...simulateRun({
    cycles: 432,
    intervalMs: 10 * MINUTE,
    faultAt: during([140, 160, FAULTS.blocked], [400, 404, FAULTS.lossy]),
    besideAt: (cycle) => (cycle >= 30 && cycle < 350 ? [SIDE_FAULTS.ipv6] : []),
    silenceAt: (cycle) => [0, cycle % 3, 0, cycle % 4],
    routerAt: (cycle) => `203.0.113.${1 + Math.floor(cycle / 140)}`,
    ...options,
  }),
];

describe('a report from the history and what is left of the log', () => {
  const spell = fc.tuple(
    fc.integer({ min: 1, max: 12 }),
    fc.constantFrom(null, null, ...Object.values(FAULTS)),
    fc.subarray(Object.values(SIDE_FAULTS)),
  );
  const run = fc.record({
    spells: fc.array(spell, { minLength: 1, maxLength: 6 }),
    intervalMs: fc.constantFrom(30_000, 7 * MINUTE, 40 * MINUTE),
    killed: fc.boolean(),
    sleepsAt: fc.nat(60),
  });
  const share = fc.double({ min: 0, max: 1, noNaN: true });
  /** At this share of the log's bytes: a pass, a rotation, or both. */
  const turn = fc.record({ at: share, passes: fc.boolean(), rotates: fc.boolean() });

  function play(runs, firstIsOld) {
    let start = START;
    return runs.flatMap(({ spells, sleepsAt, ...options }, index) => {
      const script = spells.flatMap(([cycles, ...faults]) => Array(cycles).fill(faults));
      const runId = firstIsOld && index === 0 ? null : `run-${index}`;
      const records = [
        ...simulateRun({
          ...options,
          start,
          runId,
          cycles: script.length,
          faultAt: (cycle) => script[cycle][0],
          besideAt: (cycle) => script[cycle][1],
          silenceAt: (cycle) => [0, cycle % 7, 0, cycle % 3],
          latencyAt: (cycle) => 40.123 + ((cycle * 37) % 101) * 1.7,
          routerAt: (cycle) => `203.0.113.${1 + Math.floor(cycle / 20)}`,
          sleepAt: (cycle) => (runId && cycle === sleepsAt ? 5 * HOUR : 0),
        }),
      ];
      start = Date.parse(records.at(-1).timestamp_utc) + 13 * MINUTE;
      return records;
    });
  }

  it('is that of the full log, for any passes, rotations and period', async () => {
    const plan = fc.tuple(
      fc.array(run, { minLength: 1, maxLength: 3 }),
      fc.boolean(),
      fc.array(turn, { minLength: 1, maxLength: 5 }),
      share,
      share,
    );
    await fc.assert(
      fc.asyncProperty(plan, async ([runs, firstIsOld, turns, a, b]) => {
        const records = play(runs, firstIsOld);
        const text = toJsonl(records);
        // netdiag.py has ended before a worker starts.
        const oldBytes = toJsonl(records.filter(({ run_id }) => !run_id)).length;
        const log = openLog();
        let [written, live, condensed] = [0, 1, 0];
        for (const { at, passes, rotates } of turns.sort((x, y) => x.at - y.at)) {
          const anywhere = Math.max(written, Math.floor(at * text.length));
          const end = rotates ? text.indexOf('\n', anywhere) + 1 || text.length : anywhere;
          log.append(live, text.slice(written, end));
          written = end;
          if (rotates) live += 1;
          if (!passes || written < oldBytes) continue;
          await log.catchUp();
          condensed = live - 1;
        }
        log.append(live, text.slice(written));
        // With no volume, a report would only read around its period, as it does in named files.
        if (volumeNumbers(log.path).length === 0) await log.catchUp();

        const span = Date.parse(records.at(-1).timestamp_utc) - START;
        const [since, until] = [Math.min(a, b), Math.max(a, b)].map(
          (part) => START + Math.floor(part * span),
        );
        const period = { since, until: until + 1 };
        for (const window of [ALL_TIME, period])
          expect(await log.joined(window)).toEqual(fromLog(records, window).report);

        for (let number = 1; number <= condensed; number += 1) rmSync(log.segment(number));
        expect(sansNote(await log.joined())).toEqual(fromLog(records).report);
        const cut = await log.joined(period);
        const shown = { since: Date.parse(cut.period.since_utc), until: Date.parse(cut.period.until_utc) };
        expect(sansNote(cut)).toEqual(fromLog(records, shown).report);
      }),
      { seed: 20_260_314, numRuns: Number(process.env.HISTORY_RUNS ?? 30) },
    );
  });

  it('has the same whole records and charts, with a point a cycle where the log is left', async () => {
    const records = threeDays();
    const lastDay = { since: START + 47.5 * HOUR, until: Infinity };
    const rotation = records.findIndex(({ timestamp_utc }) => timestamp_utc >= minute(40 * 60));
    const log = openLog();
    log.append(1, toJsonl(records.slice(0, rotation)));
    log.append(2, toJsonl(records.slice(rotation)));
    await log.catchUp();
    const truth = fromLog(records);
    const { samples } = await log.findings(ALL_TIME, { withSamples: true });
    expect([...samples.values()]).toEqual([...truth.samples.values()]);
    expect([...samples.values()][1]).toHaveLength(4);

    rmSync(log.segment(1));
    const { charts } = await log.findings(ALL_TIME, { withCharts: true });
    for (const chart of ['bands', 'days', 'uptime']) expect(charts[chart]).toEqual(truth.charts[chart]);
    expect(charts.latency.time.length).toBeLessThan(truth.charts.latency.time.length);
    expect((await log.findings(lastDay, { withCharts: true })).charts).toEqual(
      fromLog(records, lastDay).charts,
    );
  });

  it('counts an hour that the clock repeated twice, and no record twice', async () => {
    const records = threeDays({ stepAt: (cycle) => (cycle === 200 ? -20 * HOUR - 1234 : 0) });
    const log = openLog();
    log.append(1, toJsonl(records.slice(0, 1400)));
    await log.catchUp();
    log.append(1, toJsonl(records.slice(1400)));
    expect(await log.joined()).toEqual(fromLog(records).report);
  });

  it('says where only hourly figures remain, and masks as the log would have', async () => {
    const fault = {
      ...FAULTS.blocked,
      error: `${TOKEN} to tunnel.hideout.test`,
      text: `tunnel.hideout.test from ${OWN.address}`,
    };
    const records = threeDays({ faultAt: during([10, 20, fault]), token: TOKEN });
    records[0].details.proxy_url = 'http://tunnel.hideout.test:3128';
    const log = openLog();
    log.append(1, toJsonl(records));
    await log.catchUp();
    rmSync(log.segment(1));
    const stored = gunzipSync(readFileSync(volumePath(log.path, 1))).toString();
    expect(stored).toContain('hideout');
    expect(stored).not.toContain('made_up');
    const text = await log.stdout('report', '--anonymize', '--since', minute(110));
    expect(text).toContain(
      'Up to 2026-03-17 00:00:00 the log is gone: only incidents and hourly figures remain.',
    );
    expect(text).toContain('2026-03-14 01:00:00 to ');
    expect(text).toContain('<PROXY> from <ADDRESS_');
    expect(text).not.toMatch(new RegExp(`hideout|${OWN.address}`));
  });
});

describe('the history', () => {
  const records = threeDays();
  const truth = fromLog(records).report;
  async function fullHistory(keepDays?) {
    const log = openLog(keepDays);
    log.append(1, toJsonl(records.slice(0, 1200)));
    log.append(2, toJsonl(records.slice(1200)));
    await log.catchUp();
    return log;
  }

  it('loses nothing when an import is cut off again and again, while rotation deletes the log', async () => {
    const log = openLog();
    log.append(1, toJsonl(records));
    pinLog(log.path);
    rmSync(log.segment(1));
    for (const chunks of [3, 70, 5, 60]) {
      let left = chunks;
      await log.catchUp({
        get aborted() {
          left -= 1;
          return left < 0;
        },
      });
    }
    expect((await log.joined()).summary.total_pings).toBeLessThan(432);
    await log.catchUp();
    expect(sansNote(await log.joined())).toEqual(truth);
    expect(readdirSync(pinFolder(log.path))).toEqual([]);
  });

  it('catches up after it could not be written', async () => {
    const log = openLog();
    log.append(1, toJsonl(records));
    const obstacle = `${volumePath(log.path, 2)}.tmp`;
    mkdirSync(obstacle, { recursive: true });
    await expect(log.catchUp()).rejects.toThrow();
    expect(await log.joined()).toEqual(truth);
    rmSync(obstacle, { recursive: true });
    await log.catchUp();
    for (const name of readdirSync(log.folder)) if (name.endsWith('.jsonl')) rmSync(join(log.folder, name));
    expect(sansNote(await log.joined())).toEqual(truth);
  });

  it('does not grow with the number of passes', async () => {
    const log = openLog();
    const quiet = [...simulateRun({ cycles: 60 })];
    for (let from = 0; from < quiet.length; from += 50) {
      log.append(1, toJsonl(quiet.slice(from, from + 50)));
      await log.catchUp();
    }
    const { milestones, hours, header } = readVolume(volumePath(log.path, 1));
    expect([milestones.length, hours.length, header.sources.length]).toEqual([4, 1, 1]);
    expect(await log.joined()).toEqual(fromLog(quiet).report);
  });

  it('knows a file that was gzipped after it was read', async () => {
    const log = await fullHistory();
    writeFileSync(`${log.segment(1)}.gz`, gzipSync(readFileSync(log.segment(1))));
    rmSync(log.segment(1));
    expect(await log.joined()).toEqual(truth);
    await log.catchUp();
    expect(await log.joined()).toEqual(truth);
  });

  it('makes up for a damaged volume from the log, and says so', async () => {
    const log = await fullHistory();
    const path = volumePath(log.path, 2);
    writeFileSync(path, readFileSync(path).subarray(0, -200));
    expect(await log.joined()).toEqual(truth);
    expect(log.warnings).toEqual([expect.stringMatching(/000002.jsonl.gz of the history: it is damaged/)]);
    rmSync(path);
    await log.catchUp();
    for (const number of [1, 2]) rmSync(log.segment(number));
    expect(sansNote(await log.joined())).toEqual(truth);
  });

  it("leaves a newer version's volume alone", async () => {
    const log = await fullHistory();
    const newer = gzipSync('{"format":"netdiag-history","version":2}\n');
    writeFileSync(volumePath(log.path, 3), newer);
    await expect(log.catchUp()).rejects.toThrow('a newer netdiag wrote it (format 2)');
    expect(await log.joined()).toEqual(truth);
    expect(readFileSync(volumePath(log.path, 3))).toEqual(newer);
  });

  it('forgets what is older than keep_days once the log has lost it too', async () => {
    const log = await fullHistory(1);
    await log.catchUp();
    expect(await log.joined()).toEqual(truth);
    for (const number of [1, 2]) rmSync(log.segment(number));
    const start = Date.now() - 20 * HOUR;
    log.append(3, toJsonl(simulateRun({ cycles: 20, start, runId: 'run-b' })));
    await log.catchUp();
    expect((await log.joined()).summary.total_pings).toBe(20);
  });

  it('is not read for files that are named, and is passed over by a glob', async () => {
    const log = await fullHistory();
    renameSync(log.segment(2), join(log.folder, 'copy.jsonl'));
    const named = await log.report('copy.jsonl', historyFolder(log.path));
    expect(named).toEqual(fromLog(records.slice(1200)).report);
  });
});
