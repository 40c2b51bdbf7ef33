import { isIP } from 'node:net';
import { formatDuration } from '../../../base/time.js';
import { openclawSetting, pinAddress, serverName } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { answered, bestAttempt, type Facts, wasCutShort, works } from '../../facts.js';
import type { AddressFact, RequestFact } from '../../observations.js';
import type { Step } from '../../steps.js';
import { describeAddress, describeCall } from '../../wording.js';

const isV6 = ({ address }: AddressFact) => isIP(address) === 6;

/**
 * Own addresses that really fail, beside one that works. No route for one family is normal, and no failure
 * unless the bot insists on IPv4.
 */
function failingBesideWorking({ own, isLossy, main }: Facts): AddressFact[] {
  if (!own.some(works)) return [];
  // On a lossy link, an address that connected and then ran out of time was only unlucky.
  const provesNothing = (attempt: RequestFact) =>
    isLossy && attempt.failure?.code === 'timeout' && attempt.timings_ms.connect !== null;
  return own.filter(
    (address) =>
      !works(address) &&
      (address.has_route || (!isV6(address) && !answered(main))) &&
      !address.attempts.every(wasCutShort) &&
      !address.attempts.some(provesNothing),
  );
}

export function hasBrokenIpv6(facts: Facts): boolean {
  return (
    failingBesideWorking(facts).some(isV6) && !facts.own.some((address) => isV6(address) && works(address))
  );
}

/** The bot tries IPv4 first, by its settings or by the system's order, and its request worked. */
export function avoidsIpv6({ seen, main }: Facts): boolean {
  const { openclaw, own_dns_servers: hasOwnOrder } = seen.settings;
  if (!answered(main) || isIP(main.address ?? '') !== 4) return false;
  if (openclaw && (openclaw.dnsResultOrder === 'ipv4first' || !openclaw.autoSelectFamily)) return true;
  // Our own resolvers' order is not the one that the bot gets.
  return seen.route_taken?.ipv4_first || (!hasOwnOrder && isIP(seen.dns?.lookup.addresses[0] ?? '') === 4);
}

/** The request was made with OpenClaw's fallbacks, and worked. */
export const climbsLadder = ({ seen, main }: Facts): boolean =>
  seen.route_taken?.has_ladder === true && answered(main);

/** An address of each kind was tried to its end, or the name has none that could fail. */
const triedEveryAddress = ({ seen, own, main }: Facts) =>
  answered(main) &&
  (seen.proxy !== null || (own.length > 0 && !own.some(({ attempts }) => attempts.every(wasCutShort))));

function preferIpv4(facts: Facts): (string | Step)[] {
  const { settings, route_taken: taken } = facts.seen;
  const working = facts.own.find(works);
  if (settings.openclaw)
    return [openclawSetting(facts, 'Make OpenClaw try IPv4 first', 'network.dnsResultOrder', 'ipv4first')];
  if (taken?.runtime === 'other') return working ? [pinAddress(facts, working.address)] : [];
  return ['Make the bot try IPv4 first: start it with NODE_OPTIONS=--dns-result-order=ipv4first'];
}

export const ipv6Broken = defineCause({
  id: 'ipv6_broken',
  rank: 220,
  title: 'IPv6 broken',
  layer: 'connection',
  severity: 'degraded',
  meaning: 'This host believes that it has IPv6, and IPv6 does not reach Telegram.',
  evidence: 'There is an IPv6 route, requests over it fail at any phase, and IPv4 works.',
  fix: 'Make the bot try IPv4 first, or repair IPv6.',
  find(facts) {
    if (!hasBrokenIpv6(facts) || avoidsIpv6(facts)) return null;
    return {
      status: facts.statusByMain,
      summary: `This host has an IPv6 route that does not reach ${serverName(facts)}, while IPv4 works.`,
      evidence: [
        ...facts.own.map(describeAddress),
        ...(answered(facts.main) ? [] : [`As the bot connects, ${describeCall(facts.main)}`]),
      ],
      fix: [...preferIpv4(facts), 'For a lasting cure, repair IPv6 on the router or turn it off there'],
    };
  },
  isMeasured: triedEveryAddress,
});

export const addressUnreachable = defineCause({
  id: 'address_unreachable',
  rank: 230,
  title: 'Some addresses unreachable',
  layer: 'connection',
  severity: 'degraded',
  meaning: "Only some of Telegram's addresses work from here.",
  evidence: 'Some resolved addresses fail and others work. This includes "only IPv6 works".',
  fix: 'Pin the address that works. Do not force IPv4 where only IPv6 works.',
  find(facts) {
    const failing = failingBesideWorking(facts).filter((address) => !(isV6(address) && hasBrokenIpv6(facts)));
    const working = facts.own.find(works);
    if (failing.length === 0 || !working) return null;
    const onlyV6Works = facts.own.filter(works).every(isV6) && failing.some((address) => !isV6(address));
    const { openclaw } = facts.seen.settings;
    const undoIpv4 =
      openclaw?.dnsResultOrder === 'ipv4first'
        ? openclawSetting(
            facts,
            'Keep IPv6 on, and let the bot prefer it',
            'network.dnsResultOrder',
            'verbatim',
          )
        : 'Keep IPv6 on, and let the bot prefer it';
    return {
      status: facts.statusByMain,
      summary: onlyV6Works
        ? `Only IPv6 reaches ${serverName(facts)} from your network; IPv4 fails.`
        : `Some addresses of ${serverName(facts)} cannot be reached from your network, while others work.`,
      evidence: facts.own.map(describeAddress),
      fix: [
        pinAddress(facts, working.address),
        ...(onlyV6Works ? [undoIpv4] : []),
        ...(openclaw && !openclaw.autoSelectFamily
          ? [openclawSetting(facts, 'Let OpenClaw try every address', 'network.autoSelectFamily', 'true')]
          : []),
      ],
    };
  },
  isMeasured: triedEveryAddress,
});

/** The usual time to connect, if the name has several addresses: only then does Node's timer run. */
export function connectMsWithSeveralAddresses({ seen, own }: Facts): number | null {
  if ((seen.dns?.lookup.addresses.length ?? 0) < 2) return null;
  const single = own.filter(works).map((address) => bestAttempt(address)?.timings_ms.connect ?? Infinity);
  const typical = seen.tcp?.median_ms ?? null;
  // One quick address is enough for Node.
  return typical === null ? null : Math.min(typical, ...single);
}

export const slowConnect = defineCause({
  id: 'slow_connect',
  rank: 240,
  title: "Connecting outlasts Node's timer",
  layer: 'connection',
  severity: 'degraded',
  meaning: 'Node gives up on each address too soon, so it fails where curl works.',
  evidence:
    'The name has several addresses, and connecting takes over 250 ms (500 ms from Node 25.2; 300 ms in an OpenClaw without its fallbacks).',
  fix: "Raise Node's attempt timer; in OpenClaw, turn `autoSelectFamily` off.",
  find(facts) {
    const { attempt_ms: attemptMs, openclaw } = facts.seen.settings;
    const connectMs = connectMsWithSeveralAddresses(facts);
    if (attemptMs === null || connectMs === null || connectMs <= attemptMs || climbsLadder(facts))
      return null;
    const patienceMs = Math.max(1000, Math.ceil((connectMs * 3) / 500) * 500);
    return {
      status: facts.statusByMain,
      summary: `Connecting from your network takes ${formatDuration(connectMs)}, and Node gives up on each address after ${attemptMs} ms, so the bot fails where curl works.`,
      evidence: [
        `A TCP connect takes ${formatDuration(connectMs)}; the attempt timer is ${attemptMs} ms`,
        `${facts.seen.api.host} has several addresses: ${facts.seen.dns?.lookup.addresses.join(', ')}`,
        `As the bot connects, ${describeCall(facts.main)}`,
      ],
      fix: [
        openclaw
          ? openclawSetting(
              facts,
              "OpenClaw's timer is fixed, so turn it off",
              'network.autoSelectFamily',
              'false',
            )
          : `Give Node more time: start the bot with NODE_OPTIONS=--network-family-autoselection-attempt-timeout=${patienceMs}`,
        ...(facts.seen.route_taken?.runtime === 'assumed'
          ? ['If the bot does not run on Node, it has no such timer: set bot.runtime to "other"']
          : []),
      ],
    };
  },
});

export const ADDRESSES_CAUSES = [ipv6Broken, addressUnreachable, slowConnect];
