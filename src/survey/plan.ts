import type { SurveyContext } from './context.js';
import type { Experiment } from './experiment.js';
import { ACCESS_EXPERIMENTS } from './experiments/access.js';
import { BOT_EXPERIMENTS } from './experiments/bot.js';
import { ROUTE_EXPERIMENTS } from './experiments/route.js';

const PLAN: Experiment[] = [...BOT_EXPERIMENTS, ...ROUTE_EXPERIMENTS, ...ACCESS_EXPERIMENTS];

export async function runStage(stage: Experiment['stage'], context: SurveyContext): Promise<void> {
  const due = PLAN.filter(
    (experiment) => experiment.stage === stage && (experiment.applies?.(context) ?? true),
  );
  await Promise.all(due.map((experiment) => experiment.run(context)));
}
