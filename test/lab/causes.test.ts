import { afterAll, describe, test } from 'vitest';
import { recordGolden } from './golden.js';
import { withLab } from './lab.js';
import { expectVerdict, SCENARIOS } from './scenarios/all.js';
import { labObstacle } from './shell.js';

const RUNS = Number(process.env.LAB_RUNS ?? 1);

if (labObstacle) process.stderr.write(`The namespace lab is skipped: ${labObstacle}.\n`);

describe.skipIf(labObstacle)('check names each staged fault', () => {
  const durations = new Map();

  test.concurrent.for(SCENARIOS.filter(({ stage }) => stage))(
    '$name',
    { timeout: 60_000 + RUNS * 20_000 },
    (scenario, { expect }) =>
      withLab(scenario, async (lab) => {
        await scenario.stage(lab);
        const [script, pattern] = scenario.seen;
        expect(
          await lab.look(typeof script === 'string' ? script : script(lab)),
          'the fault, seen from outside',
        ).toMatch(pattern);

        for (let run = 0; run < RUNS; run++) {
          const { code, verdict, seconds } = await lab.check();
          durations.set(scenario.name, Math.max(seconds, durations.get(scenario.name) ?? 0));
          recordGolden(scenario.name, verdict);
          expectVerdict(expect, verdict, scenario);
          expect(code).toBe(scenario.cause ? 1 : 0);
        }
      }),
  );

  afterAll(() => {
    if (RUNS === 1) return;
    const rows = [...durations]
      .sort(([, a], [, b]) => b - a)
      .map(([name, seconds]) => `${seconds.toFixed(1).padStart(5)} s  ${name}`);
    process.stderr.write(`\nThe slowest of ${RUNS} checks, process exit included:\n${rows.join('\n')}\n`);
  });
});
