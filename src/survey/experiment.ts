import type { SurveyContext } from './context.js';

/** One entry of the survey's plan. It writes what it saw into `context.seen`, and ends with `context.signal`. */
export interface Experiment {
  name: string;
  /** `start`: beside everything else. `working`: once the API has answered. `broken`: once it has not. */
  stage: 'start' | 'working' | 'broken';
  /** False where it cannot change the verdict. */
  applies?(context: SurveyContext): boolean;
  run(context: SurveyContext): Promise<void>;
}
