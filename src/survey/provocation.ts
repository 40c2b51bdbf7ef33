import { TELLING_CUTS } from '../diagnosis/loss-test.js';

/** One new connection of ours. */
export interface Knock {
  atMs: number;
  /** How many others of ours were open. */
  beside: number;
  wasCut: boolean;
}

const steps = (first: number, step: number, count: number) =>
  Array.from({ length: count }, (_, index) => first + index * step);

/** Limits in connections a second, from two a minute to just under our own pace. */
const RATES = [0.03, 0.1, 0.2, 0.33, 0.5, 0.75, ...steps(1, 0.25, 21)];
/** Another client may have used some of the allowance just before us. */
const USED_AT_FIRST = [0, 2, 6];
/** Where the server's second may begin. */
const PHASES_MS = steps(0, 40, 25);

/** The load at each knock, as `carry` takes it over from the one before. Only one that passed adds to it. */
function loadsOf(
  knocks: Knock[],
  first: number,
  carry: (load: number, fromMs: number, toMs: number) => number,
) {
  let load = first;
  return knocks.map(({ atMs }, index) => {
    const previous = knocks[index - 1];
    if (previous) load = carry(load + Number(!previous.wasCut), previous.atMs, atMs);
    return load;
  });
}

/** How each kind of limit would have counted our load: a draining bucket, a count a second, open connections. */
function loadsByEachLimit(knocks: Knock[]): number[][] {
  const bucket = (rate: number, used: number) =>
    loadsOf(knocks, used, (load, fromMs, toMs) => Math.max(0, load - (rate * (toMs - fromMs)) / 1000));
  const eachSecond = (phaseMs: number) => {
    const second = (atMs: number) => Math.floor((atMs + phaseMs) / 1000);
    return loadsOf(knocks, 0, (load, fromMs, toMs) => (second(fromMs) === second(toMs) ? load : 0));
  };
  return [
    ...RATES.flatMap((rate) => USED_AT_FIRST.map((used) => bucket(rate, used))),
    ...PHASES_MS.map(eachSecond),
    knocks.map(({ beside }) => beside),
  ];
}

/** The server's clock and count differ a little from ours. A cut far under what passed counts twice. */
const UNDER = 0.6;
const FAR_UNDER = 1.1;
/** A limit that does not let two connections pass together would cut the bot's too. */
const LEAST_ALLOWED = 1.5;

const LONGEST_RUN = 3;
const RHYTHM_CUTS = 9;

/** Every nth connection is cut, through all our changes of pace. No limit counts like that. */
function keepsRhythm(knocks: Knock[]): boolean {
  const cuts = knocks.flatMap(({ wasCut }, index) => (wasCut ? [index] : [])).slice(-RHYTHM_CUTS);
  const periods = new Set(cuts.slice(1).map((index, before) => index - (cuts[before] ?? 0)));
  return cuts.length === RHYTHM_CUTS && periods.size === 1 && !periods.has(1);
}

/**
 * How many cuts from `sinceMs` on our own load does not explain. A limit cuts only under more load than it
 * ever let pass, so each kind of limit is tried and the best fit stands. Of a run of cuts only the first
 * counts, and of a long run none, since a limit may go on refusing for a while.
 */
export function unprovokedCuts(knocks: Knock[], sinceMs = -Infinity): number {
  const endsSoon = (index: number) =>
    knocks.slice(index + 1, index + 1 + LONGEST_RUN).some(({ wasCut }) => !wasCut);
  const runs = knocks.flatMap(({ wasCut, atMs }, index) =>
    wasCut && atMs >= sinceMs && !knocks[index - 1]?.wasCut && endsSoon(index) ? [index] : [],
  );
  if (runs.length === 0) return 0;
  if (keepsRhythm(knocks)) return runs.length;
  const unexplainedBy = (loads: number[]) => {
    const passed = Math.max(LEAST_ALLOWED, ...loads.filter((_, index) => !knocks[index]?.wasCut));
    const gaps = runs.map((index) => passed - (loads[index] ?? 0));
    return gaps.filter((gap) => gap >= UNDER).length + gaps.filter((gap) => gap >= FAR_UNDER).length;
  };
  return Math.min(runs.length, ...loadsByEachLimit(knocks).map(unexplainedBy));
}

const MAX_KNOCKS = 64;
/** This many cuts that a limit explains are a limit, and we stop pressing it. */
const RUNS_AT_A_LIMIT = 12;
const CUTS_IN_A_ROW_AT_A_LIMIT = 6;
/** Each run of cuts changes the pace for a few knocks. At a steady pace, a limit just under it would look like chance. */
const QUICK_MS = 130;
const GAPS_MS = [QUICK_MS, 280, QUICK_MS, 280, QUICK_MS, 280, QUICK_MS, 600];
const KNOCKS_AT_A_PACE = 3;

/** After a cut: the time from one connection to the next, or null once it is clear what cuts them. */
export function gapToNextKnock(knocks: Knock[], sinceMs: number): number | null {
  const own = knocks.filter(({ atMs }) => atMs >= sinceMs);
  const since = (wasCut: boolean) => own.length - 1 - own.findLastIndex((knock) => knock.wasCut === wasCut);
  const cuts = own.filter(({ wasCut }) => wasCut);
  const runs = own.filter(({ wasCut }, index) => wasCut && !own[index - 1]?.wasCut).length;
  const mostBeside = Math.max(1, ...own.filter(({ wasCut }) => !wasCut).map(({ beside }) => beside));
  const wasCrowded = cuts.every(({ beside }) => beside >= mostBeside);
  const unprovoked = unprovokedCuts(knocks, sinceMs);
  const isLimit =
    since(false) >= CUTS_IN_A_ROW_AT_A_LIMIT ||
    (runs >= RUNS_AT_A_LIMIT && unprovoked === 0) ||
    (wasCrowded && since(true) * cuts.length >= MAX_KNOCKS / 2);
  if (unprovoked >= TELLING_CUTS || isLimit || own.length >= MAX_KNOCKS) return null;
  return since(true) < KNOCKS_AT_A_PACE ? (GAPS_MS[runs % GAPS_MS.length] ?? QUICK_MS) : QUICK_MS;
}
