import { formatDuration } from '../../log/text.js';
import { onPlatform, restartBot, SHOW_PROVIDER, serverName } from '../advice.js';
import { answered, controlReached, type Facts, type Rule, works } from '../facts.js';
import {
  describeAddress,
  describeAnswer,
  describeControls,
  describeRequest,
  describeRouteEnd,
} from '../wording.js';

function nothingAnswers({ seen, isUnreachable, isInternetReachable }: Facts): boolean {
  const directWorks =
    seen.direct !== null && (answered(seen.direct.request) || seen.direct.controls.some(controlReached));
  return isUnreachable && !isInternetReachable && !directWorks;
}

function lacksRoute({ seen, main, own, outsideAnswers }: Facts): boolean {
  const hasNoInterface = seen.host?.addresses.length === 0;
  if (seen.proxy) {
    const refusals = [main, seen.direct?.request].filter((request) => request?.failure?.code === 'no_route');
    return refusals.length > 0 && main.failure?.code !== 'refused' && !seen.host?.gateway;
  }
  if (own.length > 0) return own.every(({ has_route }) => !has_route);
  if (seen.addresses.length > 0) return seen.addresses.every(({ has_route }) => !has_route);
  const answers = [...(seen.dns?.system ?? []), ...outsideAnswers];
  if (answers.some(({ error_code }) => error_code === 'no_route')) return !seen.host?.gateway;
  return (
    hasNoInterface &&
    !seen.settings.own_dns_servers &&
    answers.every(({ answered_types }) => answered_types.length === 0)
  );
}

export const noNetwork: Rule = (facts) => {
  if (!nothingAnswers(facts) || !lacksRoute(facts)) return null;
  const { host, addresses } = facts.seen;
  const hasInterface = (host?.addresses.length ?? 0) > 0;
  return {
    cause: 'no_network',
    summary: `This host has ${hasInterface ? 'no route to the internet' : 'no network connection'}, so nothing can leave it.`,
    evidence: [
      hasInterface
        ? `An interface is up, with ${host?.gateway ? `gateway ${host.gateway}` : 'no default gateway'}`
        : 'No network interface is up',
      ...(addresses.length > 0
        ? addresses.map(describeAddress)
        : [`The request: ${describeRequest(facts.main)}`]),
    ],
    fix: [
      'Reconnect the cable, Wi-Fi or VPN',
      `Look for a default route: ${onPlatform(facts, '`ip -brief address; ip route`', '`netstat -rn | head`')}`,
    ],
  };
};

export const localExhaustion: Rule = (facts) => {
  // With no IPv6 address, connecting gives EADDRNOTAVAIL too; that has no route.
  const unrouted = facts.seen.addresses.filter(({ has_route }) => !has_route).map(({ address }) => address);
  const { failure } =
    [facts.main, ...facts.own.filter((address) => !works(address)).flatMap(({ attempts }) => attempts)].find(
      (request) => request.failure?.code === 'local_exhaustion' && !unrouted.includes(request.address ?? ''),
    ) ?? {};
  if (!failure) return null;
  const isDescriptors = failure.errno === 'EMFILE' || failure.errno === 'ENFILE';
  return {
    cause: 'local_exhaustion',
    status: facts.statusByMain,
    summary: `This host has run out of ${isDescriptors ? 'file descriptors' : 'local ports or socket buffers'}, so it cannot open connections.`,
    evidence: [`Connecting fails before a packet leaves: ${failure.message}`],
    fix: [
      `Find the program that holds the connections, and restart it: ${onPlatform(facts, '`ss -s; sudo ss -tanp | head -40`', '`sudo lsof -nP -iTCP | head -40`')}`,
      isDescriptors
        ? 'Or raise the limit before starting the bot: `ulimit -n 65536`'
        : onPlatform(
            facts,
            'Or widen the range of ports: `sudo sysctl -w net.ipv4.ip_local_port_range="15000 65000"`',
            'If they hang in TIME_WAIT after weeks of uptime, restart the Mac',
          ),
    ],
  };
};

function isUpstreamDown(facts: Facts): boolean {
  const { seen, main, own, outsideAnswers } = facts;
  const isSilence = (code?: string | null) =>
    ['timeout', 'unreachable', 'no_route', 'aborted'].includes(code ?? '');
  if (seen.proxy) {
    // A proxy that refuses has answered, and many networks allow no direct traffic at all.
    return (
      main.failure?.phase === 'connect' &&
      isSilence(main.failure.code) &&
      (seen.direct?.controls.length ?? 0) > 0
    );
  }
  if (seen.addresses.some(({ attempts }) => attempts.some(({ timings_ms }) => timings_ms.connect !== null)))
    return false;
  // A control whose name did not resolve never tested the path.
  if (seen.controls.some(({ request }) => request.failure?.phase !== 'dns')) return true;
  const outsideIsSilent =
    outsideAnswers.length > 0 && outsideAnswers.every(({ error_code }) => isSilence(error_code));
  if (own.length > 0) return outsideIsSilent && seen.controls.length > 0;
  const resolvesNothing = !seen.dns?.system.some(({ answered_types }) => answered_types.length > 0);
  if (outsideAnswers.length > 0) return outsideIsSilent && resolvesNothing;
  return seen.addresses.length > 0 && resolvesNothing;
}

export const upstreamDown: Rule = (facts) => {
  if (!nothingAnswers(facts) || !isUpstreamDown(facts)) return null;
  const { seen } = facts;
  const lastHop = seen.route?.at(-1);
  const isBeyondRouter = lastHop !== undefined && lastHop.hop > 1;
  return {
    cause: 'upstream_down',
    summary: `Neither ${serverName(facts)} nor any other site answers: the internet connection is down, ${isBeyondRouter ? "on the provider's side" : 'at your router or its line'}.`,
    evidence: [
      ...(seen.addresses.length > 0
        ? seen.addresses.map(describeAddress)
        : [`The request: ${describeRequest(facts.main)}`]),
      ...describeControls(facts),
      ...(facts.own.length === 0 ? facts.outsideAnswers.slice(0, 2).map(describeAnswer) : []),
      ...describeRouteEnd(seen.route),
    ],
    fix: [
      isBeyondRouter
        ? `Tell your provider that traffic stops after ${lastHop.ip}`
        : "Check the router or modem and its line, and restart it; on a VPS, check the firewall and the provider's status page",
      SHOW_PROVIDER,
    ],
  };
};

const DAY_SEC = 86_400;

export const clockWrong: Rule = (facts) => {
  const { seen } = facts;
  const rejected =
    facts.isUnreachable && facts.failures.find(({ failure }) => failure?.code === 'certificate_dates');
  if (!rejected) return null;
  const alsoRejected = seen.controls.filter(({ request }) => request.failure?.code === 'certificate_dates');
  const verified = seen.controls.filter(
    ({ request }) => answered(request) && request.timings_ms.tls !== null,
  );
  const witness = seen.controls.find(({ request }) => Math.abs(request.clock_ahead_sec ?? 0) > DAY_SEC);
  if (!witness && (alsoRejected.length === 0 || verified.length > 0)) return null;
  const aheadSec = witness?.request.clock_ahead_sec ?? 0;
  return {
    cause: 'clock_wrong',
    summary: `This host's clock is wrong (it says ${seen.time_utc.slice(0, 10)}), so valid certificates are rejected.`,
    evidence: [
      `${seen.api.host}: ${describeRequest(rejected)} (valid ${rejected.certificate?.valid_from_utc?.slice(0, 10)} to ${rejected.certificate?.expires_at_utc?.slice(0, 10)})`,
      ...alsoRejected.map(({ host, request }) => `Control ${host}: ${describeRequest(request)}`),
      ...(witness
        ? [
            `This host is ${formatDuration(Math.abs(aheadSec) * 1000)} ${aheadSec > 0 ? 'ahead of' : 'behind'} ${witness.host}`,
          ]
        : []),
    ],
    fix: [
      `Turn on time synchronisation: ${onPlatform(facts, '`sudo timedatectl set-ntp true`', '`sudo systemsetup -setusingnetworktime on`')}`,
      restartBot(facts),
    ],
  };
};
