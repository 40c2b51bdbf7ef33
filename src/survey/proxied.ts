import { requestLimits, type SurveyContext } from './context.js';
import { replyFact } from './request-facts.js';
import { requestAsTheBot, requestControls, tryOtherName } from './requests.js';
import { examineWorkingPath } from './working-path.js';

const DIRECT_TIMEOUT_MS = 4500;

/** The survey through a proxy. It returns the work that only adds notes, which the caller may cut short. */
export async function surveyProxiedPath(context: SurveyContext): Promise<{ leftover: Promise<unknown> }> {
  const { api, seen } = context;
  context.progress('Connecting through the proxy');
  seen.skipped.push('DNS, single addresses, packet loss, MTU and route: the proxy is in the way');
  const controls = Promise.all(requestControls(context, api.network.proxy));
  const direct = api.withChannel({ proxy: null }, (channel) =>
    api.knock(channel, requestLimits(context, DIRECT_TIMEOUT_MS)),
  );
  const main = await requestAsTheBot(context, {});
  const { failure } = main.exchange;
  const directControls = Promise.all(failure ? requestControls(context, null) : []);

  if (!failure) await examineWorkingPath(context, replyFact(main), main);
  else if (failure.phase === 'tls' && !failure.code.startsWith('certificate'))
    await tryOtherName(context, {});

  const leftover = Promise.all([controls, direct, directControls]).then(
    ([throughProxy, request, withoutProxy]) => {
      seen.controls = throughProxy;
      seen.direct = { request: replyFact(request), controls: withoutProxy };
    },
  );
  return { leftover };
}
