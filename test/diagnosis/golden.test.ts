import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CAUSE_IDS } from '../../src/diagnosis/catalogue.js';
import { checklist } from '../../src/diagnosis/checklist.js';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { goldenPath } from '../lab/golden.js';
import { expectVerdict, SCENARIOS } from '../lab/scenarios/all.js';

const CASES = [
  ...SCENARIOS,
  { name: 'idle-connection-forgotten', cause: 'idle_timeout', status: 'degraded' },
];

test.for(CASES)('$name', (scenario) => {
  const text = readFileSync(goldenPath(scenario.name), 'utf8');
  const observations = JSON.parse(text);
  const verdict = diagnose(observations);
  expectVerdict(expect, verdict, scenario);
  expect(JSON.stringify(observations), 'diagnose changes nothing').toBe(text.trim());
  expect([verdict.summary, ...verdict.evidence, ...verdict.fix, ...verdict.notes].join()).not.toMatch(
    /undefined|null|NaN|Infinity|\[object/,
  );
  expect(checklist(verdict).some(({ state }) => state === 'fail')).toBe(verdict.cause !== null);
});

test('every cause but unknown has a staged case', () => {
  expect(CAUSE_IDS.filter((id) => !CASES.some(({ cause }) => cause === id))).toEqual(['unknown']);
});
