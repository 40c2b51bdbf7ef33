/** The chance of at least `hits` in `trials`, if each has this `chance`. */
export function chanceOfAtLeast(hits: number, trials: number, chance: number): number {
  if (hits <= 0 || chance >= 1) return Number(hits <= trials);
  if (chance <= 0) return 0;
  // In logarithms: the first terms are too small for a float.
  let logTerm = trials * Math.log1p(-chance);
  let sum = 0;
  for (let count = 1; count <= trials; count++) {
    logTerm += Math.log(((trials - count + 1) / count) * (chance / (1 - chance)));
    if (count >= hits) sum += Math.exp(logTerm);
  }
  return Math.min(1, sum);
}

/** The value that this share of the others lies under; null if there are none. */
export function quantile(values: number[], share: number): number | null {
  return (
    values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))] ?? null
  );
}
