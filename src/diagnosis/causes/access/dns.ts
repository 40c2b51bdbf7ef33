import { shellWord } from '../../../base/quoting.js';
import { formatDuration } from '../../../base/time.js';
import { onPlatform, pinAddress, useResolver } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { type Facts, isInRange, isTelegramAddress, works } from '../../facts.js';
import type { AddressFact } from '../../observations.js';
import { describeAddress, describeAnswer, describeControls } from '../../wording.js';
import { throttled } from '../link/transfer.js';

/** An address that a resolver gave, that the system's lookup did not, and that works. */
function honestAddress({ others }: Facts): AddressFact | undefined {
  return others.find((address) => works(address) && address.sources.some((source) => source !== 'fallback'));
}

export function isPinned({ seen, own }: Facts): boolean {
  return own.some(({ address }) => seen.dns?.pinned.includes(address));
}

export const hostsOverride = defineCause({
  id: 'hosts_override',
  rank: 60,
  title: 'Stale hosts entry',
  layer: 'dns',
  severity: 'down',
  hides: ['dns_tampering', 'ip_blocked', 'tls_intercepted', 'sni_blocked', 'certificate_invalid'],
  meaning: 'The hosts file pins the API name to an address that does not work.',
  evidence: 'The pinned address fails, and an address from DNS works.',
  fix: 'Remove the line from /etc/hosts.',
  find(facts) {
    const honest = honestAddress(facts);
    if (!facts.isUnreachable || !isPinned(facts) || !honest) return null;
    const { host } = facts.seen.api;
    const pinned = facts.own.map(({ address }) => address).join(', ');
    // Only the name goes: the line may carry other names too.
    const script = `s/[[:space:]]${host.replaceAll('.', '\\.')}([[:space:]]|$)/ /I`;
    return {
      summary: `This host's /etc/hosts pins ${host} to ${pinned}, which does not work.`,
      evidence: [
        ...facts.own.map((address) => `From /etc/hosts, ${describeAddress(address)}`),
        `From DNS, ${describeAddress(honest)}`,
      ],
      fix: [`Remove the entry for ${pinned}: \`sudo sed -E -i.bak ${shellWord(script)} /etc/hosts\``],
    };
  },
});

/** What a blocklist answers in place of the true address. */
const SINKHOLES = ['0.0.0.0/8', '127.0.0.0/8', '::/127'];

export const dnsTampering = defineCause({
  id: 'dns_tampering',
  rank: 70,
  title: 'False DNS answers',
  layer: 'dns',
  severity: 'down',
  hides: ['dns_failure', 'ip_blocked', 'tls_intercepted', 'sni_blocked', 'certificate_invalid'],
  meaning: "The system's resolver lies about the API name, or port 53 is hijacked.",
  evidence: 'Its address (or "no such name") fails, and another resolver\'s address passes TLS verification.',
  fix: 'Use the honest resolver, encrypted DNS, or a hosts entry with the address that works.',
  find(facts) {
    const { dns, api } = facts.seen;
    if (!dns || !facts.isUnreachable || isPinned(facts)) return null;
    const isSinkholed =
      api.is_telegram &&
      facts.own.length > 0 &&
      facts.own.every(({ address }) => isInRange(address, SINKHOLES));
    const honest = honestAddress(facts) ?? (isSinkholed ? facts.others.find(works) : undefined);
    // macOS reports every failed lookup as "not found", so a server must have said it.
    const denies =
      dns.lookup.failure?.code === 'dns_not_found' &&
      dns.system.some(({ status }) => status === 'nxdomain' || status === 'empty');
    const misleads =
      facts.own.length > 0 &&
      !facts.own.some(({ address, has_route }) => has_route && isTelegramAddress(address));
    if (!honest || !(denies || misleads)) return null;

    const givesHonest = ({ resolver }: { resolver: string }) => honest.sources.includes(resolver);
    const plainResolver = [...dns.public, ...dns.system].find(givesHonest);
    const doh = dns.doh.find(givesHonest);
    const isHijacked =
      !plainResolver && doh !== undefined && dns.public.some(({ status }) => status !== 'silent');
    return {
      summary: isHijacked
        ? `DNS answers for ${api.host} are forged on your network or by your provider, whichever resolver is asked.`
        : `Your DNS resolver gives a false answer for ${api.host}.`,
      evidence: [
        ...dns.system.map((answer) => `Your resolver ${describeAnswer(answer)}`),
        ...facts.own.map(describeAddress),
        `${honest.sources[0]} gives ${honest.address}, which ${api.secure ? 'passes TLS verification' : 'answers'}`,
        ...(isHijacked ? ['Plain DNS to other resolvers gets false answers too: port 53 is hijacked'] : []),
      ],
      fix: [
        ...(plainResolver ? [useResolver(facts, plainResolver.resolver)] : []),
        ...(!plainResolver && doh
          ? [`Turn on encrypted DNS (DoH) on this host or its router, with \`${doh.resolver}\``]
          : []),
        pinAddress(facts, honest.address),
      ],
    };
  },
});

export const dnsFailure = defineCause({
  id: 'dns_failure',
  rank: 80,
  title: 'DNS failure',
  layer: 'dns',
  severity: 'down',
  meaning: "The system's resolver gives no address for the API name.",
  evidence: 'The lookup fails, while the network works.',
  fix: 'Repair the resolver, or switch to one that answered.',
  find(facts) {
    const { dns, api } = facts.seen;
    if (!dns?.lookup.failure || dns.lookup.failure.code === 'local_exhaustion') return null;
    const good = dns.public.find(({ status }) => status === 'ok');
    const working = facts.others.find(works);
    const allDeny = [...dns.system, ...facts.outsideAnswers].every(({ status }) => status === 'nxdomain');
    const servers = dns.system.map(({ resolver }) => resolver).join(', ');
    return {
      summary: `This host's DNS resolver gives no address for ${api.host}, so the bot cannot find it.`,
      evidence: [
        `The lookup failed after ${formatDuration(dns.lookup.duration_ms ?? 0)}: ${dns.lookup.failure.message}`,
        ...dns.system.map((answer) => `Your resolver ${describeAnswer(answer)}`),
        ...facts.outsideAnswers
          .filter(({ status }) => status === 'ok')
          .slice(0, 1)
          .map(describeAnswer),
        ...(working ? [describeAddress(working)] : describeControls(facts)),
      ],
      fix: [
        ...(allDeny && !api.is_telegram ? [`Check the spelling of ${api.host}`] : []),
        ...(good ? [useResolver(facts, good.resolver)] : []),
        `Repair or restart the resolver${servers && ` at ${servers}`}, often your router or VPN; see it with ${onPlatform(facts, '`cat /etc/resolv.conf`', '`scutil --dns`')}`,
        ...(working && !good ? [pinAddress(facts, working.address)] : []),
      ],
    };
  },
});

/** Just under the shortest timeout that a resolver can be given, 1 s. */
const SLOW_WITH_SILENT_SERVER_MS = 950;
const SLOW_LOOKUP_MS = 1500;

export const dnsSlow = defineCause({
  id: 'dns_slow',
  rank: 280,
  title: 'Slow DNS',
  layer: 'dns',
  severity: 'degraded',
  meaning: 'Every new connection waits seconds for the name lookup.',
  evidence: 'The system lookup succeeds after seconds, usually because its first server is silent.',
  fix: 'Remove the silent server from the DNS settings.',
  find(facts) {
    const { dns, api, settings } = facts.seen;
    if (!dns || dns.lookup.failure) return null;
    const lookupMs = dns.lookup.duration_ms ?? 0;
    const isLate = ({ duration_ms }: { duration_ms: number }) => duration_ms > SLOW_WITH_SILENT_SERVER_MS;
    const culprits = dns.system.filter((answer) => answer.status === 'silent' || isLate(answer));
    const limitMs = culprits.length > 0 ? SLOW_WITH_SILENT_SERVER_MS : SLOW_LOOKUP_MS;
    // A lost or queued datagram explains a slow lookup, unless one server is silent while another answers.
    const isLinkBad = (facts.seen.tcp?.retransmitted ?? 0) > 0 || throttled.find(facts) !== null;
    const statuses = dns.system.map(({ status }) => status);
    const isExplained = isLinkBad && !(statuses.includes('silent') && statuses.includes('ok'));
    if (lookupMs < limitMs + 2 * facts.roundTripMs || isExplained) return null;
    const names = culprits.map(({ resolver }) => resolver).join(', ');
    const good = [...dns.system, ...dns.public].find((answer) => answer.status === 'ok' && !isLate(answer));
    const place = settings.own_dns_servers
      ? 'network.dns_servers'
      : onPlatform(
          facts,
          "/etc/resolv.conf, or your router's or VPN's DNS settings",
          'System Settings > Network > Details > DNS',
        );
    return {
      summary: `This host takes ${formatDuration(lookupMs)} to look up ${api.host}${names && `, because its resolver ${names} does not answer in time`}.`,
      evidence: [
        `The lookup took ${formatDuration(lookupMs)}`,
        ...dns.system.map(
          (answer) =>
            `${describeAnswer(answer)}${answer.status === 'silent' ? '' : ` in ${formatDuration(answer.duration_ms)}`}`,
        ),
      ],
      fix: [
        names ? `Remove ${names} from ${place}` : `Look for a dead server or search domain in ${place}`,
        ...(good ? [useResolver(facts, good.resolver)] : []),
      ],
    };
  },
});

export const DNS_CAUSES = [hostsOverride, dnsTampering, dnsFailure, dnsSlow];
