/** Numbers from 0 to 1 that are the same in every run (Lehmer's generator). */
export function seededRandom(seed) {
  let state = 1_234_567 * seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** The share of `runs` for which `trial` is true. */
export const shareOf = (runs, trial) => Array.from({ length: runs }, trial).filter(Boolean).length / runs;
