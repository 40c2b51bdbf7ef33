import type { Observations } from './observations.js';

/** Backticks mark a command in a fix, and a line break could start a line that looks like ours. */
function defused<Value>(value: Value): Value {
  if (typeof value === 'string')
    return value.replaceAll('`', "'").replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ') as Value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(defused) as Value;
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, defused(child)])) as Value;
}

/** The copy of the observations that the rules see. */
export function rulesView(observations: Observations): Observations {
  // The settings are the user's own words, and commands are made of them.
  const view = { ...defused(observations), settings: observations.settings };
  const main = view.main.at(-1);
  const isDown = !main || main.failure !== null || (main.status ?? 0) >= 500;
  // A worker brings these from earlier cycles. They say nothing of a path that is down now.
  return isDown ? { ...view, delivery: null, idle: null, conflict: null } : view;
}
