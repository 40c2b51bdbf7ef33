import { shellWord } from '../../../base/quoting.js';
import { unsetCommand } from '../../../openclaw/commands.js';
import type { Failure } from '../../../probes/failure.js';
import { serverName } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { answered, controlReached, type Facts, nothingAnswers, wasCutShort } from '../../facts.js';
import type { RequestFact } from '../../observations.js';
import type { ProxyFact } from '../../observed/route.js';
import { run, type Step } from '../../steps.js';
import { describeControls, describeRequest } from '../../wording.js';
import { restartSteps } from '../bot/restart.js';
import { hasFailed, isRouteCertain, placeOf } from './own-route.js';

const isAtProxy = ({ phase }: Failure) => ['dns', 'connect', 'proxy'].includes(phase);

/** The tunnel was granted, and not one byte came back through it. */
function isSilentTunnel({ failure, timings_ms: timings }: RequestFact, isSecure: boolean): boolean {
  const isFirstStep = failure?.phase === (isSecure ? 'tls' : 'first_byte') && timings.proxy !== null;
  return isFirstStep && ['timeout', 'aborted', 'closed', 'reset'].includes(failure.code);
}

/** If other sites or another server name pass, the proxy lives, and what blocks Telegram lies beyond it. */
function carriesNothing(facts: Facts): boolean {
  const { api, controls, other_name: otherName } = facts.seen;
  if (!isSilentTunnel(facts.main, api.secure) || controls.some(controlReached)) return false;
  if (otherName && otherName.timings_ms.tls !== null) return false;
  return controls.length === 0 || !nothingAnswers(facts);
}

function explain(facts: Facts, proxy: ProxyFact, failure: Failure): [problem: string, fix: string | Step] {
  const { api } = facts.seen;
  const { code, phase } = failure;
  const setting = placeOf(proxy);
  if (!isAtProxy(failure)) {
    return [
      'grants a tunnel, and nothing passes through it',
      "The server behind the proxy is dead or blocked: choose another node in the proxy's client, or renew its subscription",
    ];
  }
  if (phase === 'dns')
    return ['is unreachable: its name does not resolve', `Correct the proxy's host name in ${setting}`];
  if (phase === 'connect')
    return ['is unreachable', `Start the proxy, or correct its host and port in ${setting}`];
  if (code === 'proxy_login') {
    return [
      proxy.has_login ? 'refuses the login' : 'requires a login',
      `Put the right user name and password in ${setting}, as in ${proxy.url.replace('://', '://USER:PASSWORD@')}`,
    ];
  }
  if (code === 'proxy_target') {
    return [
      `refuses the target ${api.host}, or cannot reach it`,
      `Allow ${api.host} port ${api.port} in the proxy's rules, and check the proxy's own connection`,
    ];
  }
  if (code.startsWith('certificate'))
    return [
      'has a certificate that is not trusted',
      "Put the proxy's root certificate in network.ca_file, and in the bot's NODE_EXTRA_CA_CERTS",
    ];
  if (/^proxy_connect_failed:\S+ (400|404|405|501)/.test(failure.message))
    return [
      'is a web server, not a proxy',
      `If it is a relay for the Bot API, put its URL in network.api_base_url (OpenClaw: apiRoot) instead of ${setting}`,
    ];
  const other = proxy.url.replace(/^\w+/, (scheme) => (scheme === 'http' ? 'socks5' : 'http'));
  const advice = `Check the scheme and port in ${setting}`;
  return [
    code === 'timeout'
      ? 'accepts the connection and never answers: it hangs, or speaks another protocol'
      : 'speaks another protocol',
    proxy.has_login
      ? `${advice}; it may be ${other}`
      : run(`${advice}, and try the other scheme`, `netdiag check --proxy ${shellWord(other)}`),
  ];
}

function removal(facts: Facts, proxy: ProxyFact): string | Step {
  const text = `Or remove the proxy from ${placeOf(proxy)}, since ${serverName(facts)} answers without it`;
  return proxy.owner === 'openclaw'
    ? run(text, unsetCommand(facts.seen.settings.openclaw, proxy.source))
    : text;
}

function finding(facts: Facts, proxy: ProxyFact, request: RequestFact, direct?: RequestFact): Finding | null {
  const { failure } = request;
  if (!failure) return null;
  const { spare_proxy: spare, settings } = facts.seen;
  const [problem, fix] = explain(facts, proxy, failure);
  const worksDirect = direct !== undefined && answered(direct);
  const better = spare && answered(spare.request) ? spare.proxy : null;
  const showsControls = request === facts.main && (failure.code === 'proxy_target' || !isAtProxy(failure));
  const isBots = proxy.owner === 'bot';
  // A running process keeps the variables that it started with.
  const restart = isBots && (worksDirect || better) ? restartSteps(facts) : [];
  return {
    summary: `${isBots ? `${settings.openclaw ? "OpenClaw's" : "Your bot's"} proxy` : 'Your proxy'} ${proxy.url} ${problem}.`,
    evidence: [
      `Through the proxy (set in ${placeOf(proxy)}): ${describeRequest(request)}`,
      ...(showsControls ? describeControls(facts) : []),
      ...(direct ? [`Without the proxy: ${worksDirect ? 'works' : describeRequest(direct)}`] : []),
    ],
    fix: [
      fix,
      ...(better ? [`Or use ${better.url}, from ${placeOf(better)}, which works`] : []),
      ...(worksDirect ? [removal(facts, proxy)] : []),
      ...restart,
    ],
  };
}

/** The bot's own proxy, where the main request went another way, and that way works. */
function besideFinding(facts: Facts): Finding | null {
  const { seen, main } = facts;
  const { process } = seen.route_taken ?? {};
  const maybeUsed = seen.spare_proxy?.proxy.owner === 'bot' && !process?.is_proven ? seen.spare_proxy : null;
  const { proxy, request } = (seen.bot_route?.proxy ? seen.bot_route : maybeUsed) ?? {};
  if (!proxy || !request?.failure || !hasFailed(request) || !answered(main)) return null;
  const isSilent = isSilentTunnel(request, seen.api.secure);
  // A root that the bot lacks for the proxy is its environment's fault.
  if (request.failure.code.startsWith('certificate') || !(isAtProxy(request.failure) || isSilent))
    return null;
  if (proxy === maybeUsed?.proxy && !isRouteCertain(seen)) return null;
  return finding(facts, proxy, request, seen.proxy ? seen.direct?.request : main);
}

function mainFinding(facts: Facts): Finding | null {
  const { seen, main } = facts;
  if (!seen.proxy || !main.failure || !(isAtProxy(main.failure) || carriesNothing(facts))) return null;
  const found = finding(facts, seen.proxy, main, seen.direct?.request);
  const isGuess = seen.proxy.owner === 'bot' && seen.route_taken?.process?.is_proven === false;
  const mayWork = isGuess && !isRouteCertain(seen) && seen.direct && answered(seen.direct.request);
  return found && mayWork
    ? {
        ...found,
        status: 'degraded',
        evidence: [...found.evidence, "The bot's code may ignore the variable"],
      }
    : found;
}

export const proxyFailure = defineCause({
  id: 'proxy_failure',
  rank: 50,
  title: 'Proxy failure',
  layer: 'proxy',
  severity: 'down',
  hides: ['bot_not_polling', 'sni_blocked', 'ip_blocked', 'api_root_failure'],
  meaning: "The bot's proxy, or the configured one, does not carry the connection.",
  evidence:
    'The proxy is unreachable, speaks another protocol, refuses the login or the target, or grants a tunnel that carries nothing.',
  fix: 'Start the proxy, or correct its address, scheme, login, access rules or node.',
  find: (facts) => mainFinding(facts) ?? besideFinding(facts),
  isMeasured: ({ seen, main }) => answered(main) && !(seen.bot_route && wasCutShort(seen.bot_route.request)),
});

export const PROXY_CAUSES = [proxyFailure];
