import { BOT_FAULTS } from './bot.js';
import { HARMLESS } from './harmless.js';
import { PAIRS } from './pairs.js';
import { PATH_FAULTS } from './path.js';

export const SCENARIOS = [...PATH_FAULTS, ...BOT_FAULTS, ...HARMLESS, ...PAIRS];

/** The same judgement for a live verdict and for a stored one. */
export function expectVerdict(expect, verdict, { cause = null, also = [], says = /./ }) {
  const { observations: _observations, ...words } = verdict;
  expect({ cause: verdict.cause, also: verdict.also }, JSON.stringify(words, null, 1)).toEqual({
    cause,
    also,
  });
  expect(verdict.status === 'ok').toBe(cause === null);
  expect(verdict.fix.length > 0).toBe(cause !== null);
  expect(JSON.stringify(words)).toMatch(says);
}
