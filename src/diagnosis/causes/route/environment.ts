import { aliveIn } from '../../../bot/sighting.js';
import { openclawSetting, serverName } from '../../advice.js';
import { defineCause, type Finding, type Note } from '../../cause.js';
import { answered, type Facts, wasCutShort } from '../../facts.js';
import type { ProxyFact } from '../../observed/route.js';
import type { Step } from '../../steps.js';
import { describeRequest } from '../../wording.js';
import { restartSteps } from '../bot/restart.js';
import { hasFailed, isConnected, isRouteCertain, ownRoute, placeOf } from './own-route.js';

/** Where a variable goes that the bot must have as it starts. */
function startingPlace({ seen }: Facts): string {
  const service = aliveIn(seen.bot_process)?.service;
  if (!service) return 'the script or shell that starts the bot';
  const section = service.manager === 'systemd' ? 'an Environment= line' : 'EnvironmentVariables';
  return `${section} of ${service.file ?? `its service ${service.name}`}`;
}

function afterEditing(facts: Facts): (string | Step)[] {
  const service = aliveIn(facts.seen.bot_process)?.service;
  if (!service) return ['Stop the bot, and start it again from there'];
  if (service.manager === 'launchd')
    return ['Unload the service and load it again, so that launchd reads the file'];
  const command =
    service.scope === 'user' ? 'systemctl --user daemon-reload' : 'sudo systemctl daemon-reload';
  return [{ text: 'Have systemd read the file', command }, ...restartSteps(facts)];
}

function lacksRoot(facts: Facts): Finding | null {
  const { route_taken: taken, bot_route: own, settings } = facts.seen;
  const root = taken?.missing_roots[0];
  if (!root || !own || own.request.failure?.code !== 'certificate_untrusted' || !answered(facts.main))
    return null;
  if (isConnected(facts.seen) || taken.process?.skips_verification) return null;
  const variable = taken.runtime === 'other' ? 'SSL_CERT_FILE' : 'NODE_EXTRA_CA_CERTS';
  const others = taken.missing_roots.slice(1).filter(({ path }) => path !== root.path);
  return {
    summary: `Your bot does not trust the certificate that it gets for ${serverName(facts)}: its environment lacks ${variable}.`,
    evidence: [
      `With the bot's roots: ${describeRequest(own.request)}`,
      `With the root in ${[root, ...others].map(({ path, source }) => `${path} (${source})`).join(' or ')}: works`,
    ],
    fix: [
      `Set ${variable}=${root.path} in ${startingPlace(facts)}${
        taken.runtime === 'other'
          ? ". It replaces the usual roots, so add them to that file; Python's requests reads REQUESTS_CA_BUNDLE instead"
          : `. Node reads it only as it starts, so ${settings.openclaw ? "OpenClaw's" : 'a'} .env file is too late`
      }`,
      ...afterEditing(facts),
    ],
  };
}

function giveProxy(facts: Facts, proxy: ProxyFact): (string | Step)[] {
  const { settings, route_taken: taken } = facts.seen;
  const value = proxy.has_login ? proxy.url.replace('://', '://USER:PASSWORD@') : proxy.url;
  if (settings.openclaw) {
    const inFile = `put HTTPS_PROXY=${value} in ${taken?.env_file} and restart it`;
    return proxy.has_login
      ? [
          `Give OpenClaw the proxy with its login, as in ${placeOf(proxy)}: set ${settings.openclaw.settingsKey}.proxy in its config, or ${inFile}`,
        ]
      : [openclawSetting(facts, 'Give OpenClaw the proxy', 'proxy', value), `Or ${inFile}`];
  }
  const inCode =
    "Node ignores the variable by itself: have the bot pass it to its HTTP client (in grammY, a proxy agent in client.baseFetchConfig), or set NODE_USE_ENV_PROXY=1 if it uses Node's own fetch";
  const isNode = taken?.runtime !== 'other';
  if (proxy.owner === 'bot')
    return [isNode ? inCode : `Have the bot's HTTP client use ${proxy.source}`, ...restartSteps(facts)];
  return [
    `Set HTTPS_PROXY=${value} in ${startingPlace(facts)}`,
    ...(isNode ? [inCode] : []),
    ...afterEditing(facts),
  ];
}

function lacksProxy(facts: Facts): Finding | null {
  const { seen, main } = facts;
  const own = ownRoute(facts);
  const working = [{ proxy: seen.proxy, request: main }, seen.spare_proxy].find(
    (route) => route?.proxy && answered(route.request),
  )?.proxy;
  if (own.proxy || !working || !hasFailed(own.request) || seen.route_taken?.process?.unknown_proxy)
    return null;
  // One failed request beside others that pass on the same way is not a blocked path.
  if (seen.direct ? answered(seen.direct.request) : !facts.isUnreachable) return null;
  return {
    summary:
      working.owner === 'bot'
        ? `${serverName(facts)} can be reached only through a proxy, and your bot does not use the one in its ${working.source}.`
        : `${serverName(facts)} can be reached only through a proxy, and your bot's environment lacks HTTPS_PROXY.`,
    evidence: [
      `Direct, as the bot connects: ${describeRequest(own.request)}`,
      `Through ${working.url}, set in ${placeOf(working)}: works`,
    ],
    fix: giveProxy(facts, working),
  };
}

const DOUBT = "The bot's code may set what its environment lacks, and no connection shows whether it does";

const lacking = (facts: Facts) =>
  facts.seen.route_taken?.process ? (lacksRoot(facts) ?? lacksProxy(facts)) : null;

/** A connection that it tries to the API proves that it has no proxy, though not that it lacks a root. */
const isSure = (facts: Facts) =>
  isRouteCertain(facts.seen) || (facts.seen.route_taken?.process?.is_proven === true && !lacksRoot(facts));

export function environmentNote(facts: Facts): Note {
  const found = isSure(facts) || !answered(facts.main) ? null : lacking(facts);
  return found && `${found.evidence.join('. ')}. ${DOUBT}`;
}

export const botEnvironment = defineCause({
  id: 'bot_environment',
  rank: 55,
  title: "Missing from the bot's environment",
  layer: 'bot',
  severity: 'down',
  hides: [
    'bot_not_polling',
    'upstream_down',
    'blocked_locally',
    'dns_tampering',
    'dns_failure',
    'ip_blocked',
    'sni_blocked',
    'tls_intercepted',
    'api_root_failure',
  ],
  meaning: "The path needs a proxy or a root certificate that the bot's process lacks.",
  evidence:
    "The bot's own route fails, the shell's or the config's works, and the bot holds no working connection.",
  fix: 'Give the bot the variable that the verdict names, where it starts.',
  find(facts) {
    const found = lacking(facts);
    if (!found || isSure(facts)) return found;
    return answered(facts.main)
      ? null
      : { ...found, status: 'degraded', evidence: [...found.evidence, DOUBT] };
  },
  isMeasured(facts) {
    const { request } = ownRoute(facts);
    const { process } = facts.seen.route_taken ?? {};
    return (
      answered(facts.main) &&
      !wasCutShort(request) &&
      (Boolean(process) || facts.seen.bot_process?.state === 'unseen')
    );
  },
});
