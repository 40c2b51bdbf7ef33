import { waitFor } from '../base/deadline.js';
import type { ControlFact } from '../diagnosis/observations.js';
import { BUDGET_MS } from './budgets.js';
import { requestLimits, type SurveyContext } from './context.js';
import { replyFact } from './request-facts.js';
import { requestAsTheBot, requestControls } from './requests.js';
import { examineBrokenPath, examineWorkingPath } from './working-path.js';

/** The survey through a proxy. It returns the work that only adds notes, which the caller may cut short. */
export async function surveyProxiedPath(context: SurveyContext): Promise<{ leftover: Promise<unknown> }> {
  const { api, seen, signal } = context;
  context.progress('Connecting through the proxy');
  seen.skipped.push('DNS, single addresses, packet loss, MTU and route: the proxy is in the way');
  const knock = (route: { proxy?: null }, budgetMs: number) =>
    api.withChannel(route, (channel) => api.knock(channel, requestLimits(context, budgetMs)));
  const main = requestAsTheBot(context, {});
  const direct = knock({ proxy: null }, BUDGET_MS.control);
  const controls = context.controls();

  let directControls: Promise<ControlFact[]> | undefined;
  let first = await waitFor(main, BUDGET_MS.answerPatience, signal);
  if (first?.exchange.failure !== null) directControls = Promise.all(requestControls(context, null));
  // A request that hangs would leave no time to ask why, so a shorter one shows where it does.
  first ??= await Promise.race([main, knock({}, BUDGET_MS.hedge)]);

  const broken =
    first.exchange.failure &&
    examineBrokenPath(context, { lookup: null, addresses: [], failures: [replyFact(first)] });
  const reply = await main;
  const working = reply.exchange.failure ? null : await examineWorkingPath(context, replyFact(reply), reply);
  const stages = [working?.leftover, (await broken)?.leftover];

  const leftover = Promise.all([direct, directControls, controls, ...stages]).then(
    ([request, withoutProxy]) => {
      seen.direct = { request: replyFact(request), controls: withoutProxy ?? [] };
    },
  );
  return { leftover };
}
