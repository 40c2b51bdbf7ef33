import { TELLING_CUTS } from '../diagnosis/loss-test.js';

/** One new connection of ours. */
export interface Knock {
  atMs: number;
  /** How many others of ours were open. */
  beside: number;
  wasCut: boolean;
}

/** Limits in connections a second, from two a minute up to our own pace. */
const RATES = [0.03, 0.1, 0.2, 0.33, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9];
/** The server's clock and count differ a little from ours. */
const SLACK = 0.6;

/** How full a bucket was at each knock, if every connection that passed adds one and it drains at `rate`. */
function bucketLevels(knocks: Knock[], rate: number): number[] {
  let level = 0;
  return knocks.map(({ atMs }, index) => {
    const previous = knocks[index - 1];
    if (previous)
      level = Math.max(0, level + Number(!previous.wasCut) - (rate * (atMs - previous.atMs)) / 1000);
    return level;
  });
}

/**
 * How many cuts from `sinceMs` on our own load does not explain. A limit cuts only under more load than it
 * ever let pass. So each kind of limit is tried, by rate and by open connections, and the best fit stands.
 * A run of cuts counts once, since a limit may go on refusing for a while.
 */
export function unprovokedCuts(knocks: Knock[], sinceMs = -Infinity): number {
  const opensRun = ({ wasCut, atMs }: Knock, index: number) =>
    wasCut && atMs >= sinceMs && !knocks[index - 1]?.wasCut;
  const unexplainedBy = (loads: number[], slack: number) => {
    const passed = Math.max(...loads.filter((_, index) => !knocks[index]?.wasCut));
    return knocks.filter((knock, index) => opensRun(knock, index) && (loads[index] ?? 0) <= passed - slack)
      .length;
  };
  const byRate = RATES.map((rate) => unexplainedBy(bucketLevels(knocks, rate), SLACK));
  // One that was alone met no limit on open connections, however few we ever held.
  const crowds = knocks.map(({ beside, wasCut }) => (wasCut && beside === 0 ? -Infinity : beside));
  return Math.min(...byRate, unexplainedBy(crowds, 1));
}

const MAX_KNOCKS = 64;
/** This many runs of cuts that a limit explains are a limit, and we stop pressing it. */
const RUNS_AT_A_LIMIT = 5;
const CUTS_IN_A_ROW_AT_A_LIMIT = 5;
const REST_MS = 600;

/**
 * After a cut: the rest before the next connection, or null once it is clear what cuts them. Rests let a limit
 * recover, and vary the load, without which a limit just under our pace would look like random cuts.
 */
export function restBeforeNextKnock(knocks: Knock[], sinceMs: number): number | null {
  const own = knocks.filter(({ atMs }) => atMs >= sinceMs);
  const unprovoked = unprovokedCuts(knocks, sinceMs);
  const inARow = own.length - 1 - own.findLastIndex(({ wasCut }) => !wasCut);
  const runs = own.filter(({ wasCut }, index) => wasCut && !own[index - 1]?.wasCut).length;
  const isLimit = inARow >= CUTS_IN_A_ROW_AT_A_LIMIT || (runs >= RUNS_AT_A_LIMIT && unprovoked === 0);
  if (unprovoked >= TELLING_CUTS || isLimit || own.length >= MAX_KNOCKS) return null;
  return inARow >= 3 || (inARow === 1 && runs % 3 === 2) ? REST_MS : 0;
}
