import { isIP } from 'node:net';
import { formatDuration } from '../../../base/time.js';
import { aliveIn } from '../../../bot/sighting.js';
import type { Note } from '../../cause.js';
import { answered, type Facts, wasCutShort, works } from '../../facts.js';
import { describeAddress, describeRequest } from '../../wording.js';
import { avoidsIpv6, climbsLadder, connectMsWithSeveralAddresses, hasBrokenIpv6 } from './addresses.js';
import { environmentNote } from './environment.js';
import { isOnLocalNetworkOfMac, PERMIT_LOCAL_NETWORK } from './local-network.js';
import { hasFailed, placeOf } from './own-route.js';

const NODE_ATTEMPT_MS = 250;

function proxyNotes({ seen: { proxy, direct, route_taken: taken }, main }: Facts): Note[] {
  if (!proxy || !direct || answered(direct.request) || !answered(main)) return [];
  return [
    `The direct path is blocked (${describeRequest(direct.request)}), and the proxy ${proxy.url} gets around it`,
    proxy.from_environment &&
      proxy.owner !== 'bot' &&
      !taken?.process &&
      `That proxy comes from ${proxy.source} in this environment. A bot that runs as a service often lacks the variable: set the proxy in its config`,
  ];
}

function processNotes(facts: Facts): Note[] {
  const { route_taken: taken, spare_proxy: spare, bot_process: sighting } = facts.seen;
  if (!taken?.process) return [];
  const isLaunchAgent = aliveIn(sighting)?.service?.manager === 'launchd';
  return [
    environmentNote(facts),
    taken.process.skips_verification &&
      'The bot has NODE_TLS_REJECT_UNAUTHORIZED=0: anyone on the path can read its token',
    spare?.proxy.owner === 'bot' &&
      taken.process.is_connected === null &&
      hasFailed(spare.request) &&
      `The proxy in ${placeOf(spare.proxy)} fails, which matters only if the bot's code uses it`,
    isLaunchAgent &&
      taken.process.is_connected === false &&
      isOnLocalNetworkOfMac(facts) &&
      `The bot holds no connection to ${facts.main.address}, and macOS 15 may keep its service from the local network: ${PERMIT_LOCAL_NETWORK}`,
  ];
}

function addressNotes(facts: Facts): Note[] {
  const { own, main, seen } = facts;
  const { attempt_ms: attemptMs, openclaw } = seen.settings;
  const connectMs = connectMsWithSeveralAddresses(facts) ?? 0;
  const connecting = `Connecting takes ${formatDuration(connectMs)}`;
  const lacksRoute = (family: number) =>
    own.some(({ address, has_route }) => isIP(address) === family && !has_route);
  const isAtFallback =
    climbsLadder(facts) && own.length > 0 && !own.some(({ address }) => address === main.address);
  return [
    lacksRoute(6) && 'This host has no IPv6 route; IPv4 is enough',
    lacksRoute(4) && own.some(works) && 'This host has no IPv4 route; IPv6 is enough',
    hasBrokenIpv6(facts) &&
      avoidsIpv6(facts) &&
      (openclaw?.dnsResultOrder === 'ipv4first' || openclaw?.autoSelectFamily === false
        ? "IPv6 is broken here, and OpenClaw's settings already keep it on IPv4"
        : 'IPv6 is broken here, and the bot tries IPv4 first anyway'),
    openclaw &&
      attemptMs === null &&
      connectMs > NODE_ATTEMPT_MS &&
      `${connecting}, and OpenClaw's autoSelectFamily is already off, so it waits`,
    climbsLadder(facts) &&
      connectMs > (attemptMs ?? Infinity) &&
      `${connecting}, longer than OpenClaw's ${attemptMs} ms timer; it gets round that by falling back to IPv4 alone`,
    isAtFallback &&
      !own.some(works) &&
      `OpenClaw gets through only at its fallback address ${main.address}; other programs fail (${own.map(describeAddress).join('; ')})`,
  ];
}

export const routeNotes = (facts: Facts): Note[] => [
  ...proxyNotes(facts),
  ...processNotes(facts),
  ...addressNotes(facts),
];

export function routeGaps({ seen: { settings, route_taken: taken }, own }: Facts): Note[] {
  const untried = own.filter(({ has_route, attempts }) => has_route && attempts.every(wasCutShort));
  const hasBot = settings.bot_mode !== 'none';
  return [
    settings.ipv4_only && 'IPv6: network.ipv4_only is set',
    own.some(works) &&
      untried.length > 0 &&
      `${untried.map(({ address }) => address).join(', ')}: the survey ended before an answer came`,
    hasBot &&
      taken?.process === null &&
      `The bot's own proxy and roots: its environment was not seen${taken.runtime === 'assumed' ? ', and it is assumed to run on Node (bot.runtime)' : ''}`,
  ];
}
