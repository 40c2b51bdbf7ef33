import { afterAll, describe, test } from 'vitest';
import { tryCure } from './cure.js';
import { recordGolden } from './golden.js';
import { withLab } from './lab.js';
import { expectVerdict, SCENARIOS } from './scenarios/all.js';
import { labObstacle } from './shell.js';

const RUNS = Number(process.env.LAB_RUNS ?? 1);

if (labObstacle) process.stderr.write(`The namespace lab is skipped: ${labObstacle}.\n`);

async function stageFault(expect, lab, { stage, seen: [script, pattern] }) {
  await stage(lab);
  expect(
    await lab.look(typeof script === 'string' ? script : script(lab)),
    'the fault, seen from outside',
  ).toMatch(pattern);
}

/** Random loss and resets can, rarely, show too little of themselves. Nothing else gets a second try. */
async function withRetry(scenario, play, retries = scenario.isRandom && process.env.CI ? 2 : 0) {
  try {
    await play();
  } catch (error) {
    if (retries === 0) throw error;
    process.stderr.write(`Retrying ${scenario.name}, which is random by design, after: ${error.message}\n`);
    await withRetry(scenario, play, retries - 1);
  }
}

describe.skipIf(labObstacle)('check names each staged fault', () => {
  const durations = new Map();

  async function judge(expect, lab, scenario) {
    const { code, verdict, seconds } = await lab.check(scenario.args?.(lab));
    durations.set(scenario.name, Math.max(seconds, durations.get(scenario.name) ?? 0));
    recordGolden(scenario.name, verdict);
    expectVerdict(expect, verdict, scenario);
    expect(code).toBe(scenario.cause ? 1 : 0);
    return verdict;
  }

  /** Each alternative of a cure gets a lab of its own, since one would mask the next. */
  const play = (expect, scenario, alternative) =>
    withLab(scenario, async (lab) => {
      await stageFault(expect, lab, scenario);
      let verdict = await judge(expect, lab, scenario);
      for (let run = 1; run < RUNS && alternative === 0; run++) {
        await scenario.beforeRepeat?.(lab);
        verdict = await judge(expect, lab, scenario);
      }
      await scenario.after?.(lab, { expect, verdict });
      if (scenario.cure) await tryCure(expect, lab, verdict, scenario.cure, alternative);
    });

  test.concurrent.for(SCENARIOS.filter(({ stage }) => stage))(
    '$name',
    { timeout: 120_000 + RUNS * 20_000, retry: 0 },
    async (scenario, { expect }) => {
      for (let alternative = 0; alternative < (scenario.cure?.by?.length || 1); alternative++)
        await withRetry(scenario, () => play(expect, scenario, alternative));
    },
  );

  afterAll(() => {
    if (RUNS === 1) return;
    const rows = [...durations]
      .sort(([, a], [, b]) => b - a)
      .map(([name, seconds]) => `${seconds.toFixed(1).padStart(5)} s  ${name}`);
    process.stderr.write(`\nThe slowest of ${RUNS} checks, process exit included:\n${rows.join('\n')}\n`);
  });
});
