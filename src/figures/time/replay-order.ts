import { asAmount } from '../../base/fields.js';
import type { Milestone } from '../milestone.js';
import { STEP_MS } from './clock-map.js';
import { CLOCK_EVENTS } from './time-sheet.js';

interface RunMilestones {
  milestones: Milestone[];
  /** Where its first and last milestone stood among all. */
  firstPlace: number;
  lastPlace: number;
  /** The times of its first and last milestone. */
  from: number;
  to: number;
}

/** Time that goes back is a step of the wall clock if the run's own clock goes on, and else disorder. */
function isShuffled(milestones: Milestone[]): boolean {
  let mark = { at: -Infinity, time: -Infinity };
  let previousTime = -Infinity;
  let wasStepped = false;
  let wentBack = false;
  for (const { event, details, time } of milestones) {
    wentBack ||= time < previousTime - STEP_MS;
    previousTime = time;
    const at = event === 'worker_start' ? 0 : asAmount(details.monitored_ms);
    if (at === null || !CLOCK_EVENTS.has(event)) continue;
    if (at < mark.at && time < mark.time) return true;
    wasStepped ||= time - mark.time < at - mark.at - STEP_MS;
    mark = { at, time };
  }
  return wentBack && !wasStepped;
}

function byRun(milestones: Milestone[]): RunMilestones[] {
  const runs = new Map<string, RunMilestones>();
  milestones.forEach((milestone, place) => {
    const run = runs.get(milestone.run_id) ?? {
      milestones: [],
      firstPlace: place,
      lastPlace: 0,
      from: 0,
      to: 0,
    };
    runs.set(milestone.run_id, run);
    run.milestones.push(milestone);
    run.lastPlace = place;
  });
  return [...runs.values()].sort((a, b) => a.lastPlace - b.lastPlace);
}

/** Times alone also overlap where the clock was set back between two runs. */
const ranSideBySide = (a: RunMilestones, b: RunMilestones) =>
  a.firstPlace < b.lastPlace && b.firstPlace < a.lastPlace && a.from < b.to && b.from < a.to;

/**
 * The milestones run by run, each run in its own order. Runs that watched at the same time share a group.
 * `isAsWritten`: no one has joined the files by hand, so runs follow each other whatever their clocks say.
 */
export function replayOrder(
  milestones: Milestone[],
  isAsWritten: boolean,
): { groups: Milestone[][][]; wereInOrder: boolean } {
  const asRead = byRun(milestones);
  let wereInOrder = true;
  for (const run of asRead) {
    if (isShuffled(run.milestones)) {
      run.milestones.sort((a, b) => a.time - b.time);
      wereInOrder = false;
    }
    run.from = run.milestones[0]?.time ?? 0;
    run.to = run.milestones.at(-1)?.time ?? 0;
  }
  // By their ends: a host with no clock of its own starts in the past.
  const runs = isAsWritten ? asRead : asRead.toSorted((a, b) => a.to - b.to);
  const groups: RunMilestones[][] = [];
  runs.forEach((run, index) => {
    wereInOrder &&= run === asRead[index];
    let joined = groups.length;
    while (groups[joined - 1]?.some((other) => ranSideBySide(other, run))) joined -= 1;
    groups.push([...groups.splice(joined).flat(), run]);
  });
  return { groups: groups.map((group) => group.map((run) => run.milestones)), wereInOrder };
}
