import { TELLING_CUTS } from '../../diagnosis/loss-test.js';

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
/** Limits that count anew in each window, and the step between the moments at which one may begin. */
const WINDOWS_MS = [1000, 2000, 3000];
const PHASE_MS = 40;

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

/** Our load as each limit by rate would have counted it, in a bucket that drains. */
function bucketLoads(knocks: Knock[]): number[][] {
  const drained = (rate: number, used: number) =>
    loadsOf(knocks, used, (load, fromMs, toMs) => Math.max(0, load - (rate * (toMs - fromMs)) / 1000));
  return RATES.flatMap((rate) => USED_AT_FIRST.map((used) => drained(rate, used)));
}

function windowLoads(knocks: Knock[]): number[][] {
  const counted = (lengthMs: number, phaseMs: number) => {
    const number = (atMs: number) => Math.floor((atMs + phaseMs) / lengthMs);
    return loadsOf(knocks, 0, (load, fromMs, toMs) => (number(fromMs) === number(toMs) ? load : 0));
  };
  return WINDOWS_MS.flatMap((ms) => steps(0, PHASE_MS, ms / PHASE_MS).map((phaseMs) => counted(ms, phaseMs)));
}

/** The server's clock and count differ a little from ours. A cut far under what passed counts twice. */
const UNDER = 0.6;
const FAR_UNDER = 1.1;
/** A limit that does not let two connections pass together would cut the bot's too. */
const LEAST_ALLOWED = 1.5;

const LONGEST_RUN = 3;
/** Enough to span several changes of pace. */
const RHYTHM = { periods: 3, knocks: 16 };

/** Every nth connection is cut, whatever our pace. No bucket does that. */
function keepsRhythm(knocks: Knock[]): boolean {
  const cuts = knocks.flatMap(({ wasCut }, index) => (wasCut ? [index] : []));
  const periods = cuts.slice(1).map((index, before) => index - (cuts[before] ?? 0));
  const period = periods.at(-1) ?? 1;
  const alike = periods.length - 1 - periods.findLastIndex((other) => other !== period);
  return period > 1 && alike >= RHYTHM.periods && alike * period >= RHYTHM.knocks;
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
  const under = (loads: number[], margin: number) => {
    const passed = Math.max(LEAST_ALLOWED, ...loads.filter((_, index) => !knocks[index]?.wasCut));
    return runs.filter((index) => passed - (loads[index] ?? 0) >= margin).length;
  };
  const gradual = keepsRhythm(knocks) ? [] : [...bucketLoads(knocks), knocks.map(({ beside }) => beside)];
  return Math.min(
    runs.length,
    ...gradual.map((loads) => under(loads, UNDER) + under(loads, FAR_UNDER)),
    // Once only: a knock at the edge of a window is far under if we put it on the wrong side.
    ...windowLoads(knocks).map((loads) => under(loads, UNDER)),
  );
}

const MAX_KNOCKS = 64;
/** This many cuts that a limit explains are a limit, and we stop pressing it. */
const RUNS_AT_A_LIMIT = 12;
const CUTS_AT_A_LIMIT = 6;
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
  const sinceFirstCut = own.length - own.findIndex(({ wasCut }) => wasCut);
  const isMostlyCut = cuts.length >= CUTS_AT_A_LIMIT && cuts.length > 0.6 * sinceFirstCut;
  const isLimit =
    since(false) >= CUTS_AT_A_LIMIT ||
    ((runs >= RUNS_AT_A_LIMIT || isMostlyCut) && unprovoked === 0) ||
    (wasCrowded && since(true) * cuts.length >= MAX_KNOCKS / 2);
  if (unprovoked >= TELLING_CUTS || isLimit || own.length >= MAX_KNOCKS) return null;
  return since(true) < KNOCKS_AT_A_PACE ? (GAPS_MS[runs % GAPS_MS.length] ?? QUICK_MS) : QUICK_MS;
}
