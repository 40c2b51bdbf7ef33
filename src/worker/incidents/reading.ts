import type { CauseId } from '../../diagnosis/catalogue.js';
import type { Assessment } from '../../diagnosis/diagnose.js';
import type { Verdict } from '../../diagnosis/verdict.js';
import { hides, isOutage, pathFails } from './kinship.js';

/**
 * Causes that a loop of the worker measures, and a survey only repeats. `awaited`: the loop has no
 * result yet. `off`: the config has turned it off. `clear`: its last result was good; undefined: it was bad.
 */
export type LoopFinding = 'awaited' | 'off' | 'clear';
export type LoopFindings = Partial<Record<CauseId, LoopFinding>>;

/** What one survey means for the incidents. */
export interface SurveyReading {
  /** Worst first. */
  faults: Verdict[];
  /** This fault was looked for, and is not there. */
  isGone(fault: Verdict): boolean;
  /** Nothing that will pass, such as an outage, kept this fault from being looked for. */
  hadItsChance(fault: Verdict): boolean;
}

export function readSurvey(
  assessment: Assessment,
  loops: LoopFindings,
  awaited: CauseId[] = [],
): SurveyReading {
  const { observations } = assessment.verdict;
  const isPathFailing = pathFails(observations);
  const hasOutage = assessment.faults.some(isOutage);
  // An outage spoils the measurements by which lesser faults are found.
  const faults = assessment.faults.filter(({ status }) => !hasOutage || status === 'down');
  const isHidden = (fault: Verdict) => faults.some((root) => hides(root, fault));
  return {
    faults,
    isGone(fault) {
      const { cause, account } = fault;
      if (cause === null) return true;
      if (isOutage(fault)) return !hasOutage || assessment.ruledOut.includes(cause);
      if (hasOutage && fault.status !== 'down') return false;
      if (cause in loops) return loops[cause] === 'clear' && !isPathFailing;
      return ((account && assessment.ruledOutByAccount[account]) || assessment.ruledOut).includes(cause);
    },
    hadItsChance: (fault) =>
      !isPathFailing &&
      !observations.rate_limit_sec &&
      !isHidden(fault) &&
      !(fault.cause && (loops[fault.cause] === 'awaited' || awaited.includes(fault.cause))),
  };
}
