import { SHOW_PROVIDER, serverName } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { type Facts, nothingAnswers } from '../../facts.js';
import {
  describeAddress,
  describeAnswer,
  describeControls,
  describeRequest,
  describeRouteEnd,
} from '../../wording.js';
import { type Zone, zoneOf } from './onset.js';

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

function zoneOfEnd({ seen: { hops, route } }: Facts): Zone {
  const last = hops?.samples.at(-1);
  if (hops && last) return zoneOf(last, hops);
  return (route?.at(-1)?.hop ?? 0) > 1 ? 'provider' : 'own';
}

const PLACES: Record<Zone, string> = {
  own: 'at your router or its line',
  provider: "on the provider's side",
  beyond: 'beyond your provider',
};

export const upstreamDown = defineCause({
  id: 'upstream_down',
  rank: 30,
  title: 'Internet connection down',
  layer: 'connection',
  severity: 'down',
  hides: ['dns_failure', 'dns_slow', 'ip_blocked', 'proxy_failure'],
  meaning: 'The router or the provider passes no traffic.',
  evidence: 'Neither Telegram nor any control answers. Traceroute shows where the path ends.',
  fix: 'Check the router or modem, then give the provider the last hop that answers.',
  find(facts) {
    if (!nothingAnswers(facts) || !isUpstreamDown(facts)) return null;
    const { seen } = facts;
    const lastHop = seen.route?.at(-1);
    const zone = zoneOfEnd(facts);
    const isBeyondRouter = lastHop !== undefined && zone !== 'own';
    const place = seen.route?.length === 0 ? ', in your own network' : seen.route ? `, ${PLACES[zone]}` : '';
    const end = lastHop ? ` The last router that answers is hop ${lastHop.hop}, ${lastHop.ip}.` : '';
    return {
      summary: `Neither ${serverName(facts)} nor any other site answers: the internet connection is down${place}.${end}`,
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
  },
});

export const UPLINK_CAUSES = [upstreamDown];
