import { waitFor } from '../base/deadline.js';
import type { SurveyContext } from './context.js';
import type { Experiment, ExperimentOf, StagePaths } from './experiment.js';

/** Runs one stage of a plan. It returns once all that decides has ended; `leftover` only adds notes. */
export async function runStage<Stage extends keyof StagePaths>(
  plan: Experiment[],
  stage: Stage,
  context: SurveyContext,
  path: StagePaths[Stage],
): Promise<{ leftover: Promise<void> }> {
  const due = plan.filter((experiment) => experiment.stage === stage) as ExperimentOf<Stage>[];
  const runs = new Map<ExperimentOf<Stage>, Promise<void>>();
  const decides = ({ isOnlyNote }: ExperimentOf<Stage>) => !isOnlyNote?.(context);
  const earlier = ({ after = [] }: ExperimentOf<Stage>) =>
    due.filter((other) =>
      after === 'all' ? other.after !== 'all' && decides(other) : after.includes(other.name),
    );
  const turnOf = (experiment: ExperimentOf<Stage>): Promise<unknown> => {
    const ended = Promise.all(earlier(experiment).map(start));
    return experiment.waitsAtMostMs ? waitFor(ended, experiment.waitsAtMostMs) : ended;
  };
  const start = (experiment: ExperimentOf<Stage>): Promise<void> => {
    const run =
      runs.get(experiment) ??
      turnOf(experiment).then(async () => {
        if (!context.signal.aborted && (experiment.applies?.(context, path) ?? true))
          await experiment.run(context, path);
      });
    runs.set(experiment, run);
    return run;
  };

  const leftover = Promise.all(due.map(start)).then(() => {});
  // Twice, since what the others found can make a note decisive.
  for (let pass = 0; pass < 2; pass++)
    await Promise.race([leftover, Promise.all(due.filter(decides).map(start))]);
  return { leftover };
}
