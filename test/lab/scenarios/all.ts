/**
 * The `SCENARIOS` of every file here. `stage` makes the fault, `seen` is a script for the host and what it
 * must print, and `cause`, `status`, `also`, `says` and `neverSays` are the verdict. One without `stage` is a golden case alone.
 * `cure` runs the fix's commands (cure.ts), `args` adds to the command line, and `after` asserts more.
 */
export const SCENARIOS = Object.values(import.meta.glob(['./**/*.ts', '!./all.ts'], { eager: true })).flatMap(
  (file) => file.SCENARIOS ?? [],
);

/** The same judgement for a live verdict and for a stored one. */
export function expectVerdict(
  expect,
  verdict,
  { cause = null, status = 'ok', also = [], says = /./, neverSays },
) {
  const { observations: _observations, ...words } = verdict;
  expect(
    { cause: verdict.cause, status: verdict.status, also: verdict.also },
    JSON.stringify(words, null, 1),
  ).toEqual({
    cause,
    status,
    also,
  });
  expect(verdict.fix.length > 0).toBe(cause !== null);
  expect(JSON.stringify(words)).toMatch(says);
  if (neverSays) expect(JSON.stringify(words)).not.toMatch(neverSays);
}
