import { shellWord } from '../../../base/quoting.js';
import { pinAddress } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { type Facts, failureWith, isInRange, isTelegramAddress, works } from '../../facts.js';
import type { AddressFact } from '../../observations.js';
import { run } from '../../steps.js';
import { describeAddress, describeAnswer } from '../../wording.js';
import { addOption, describeStub, resolverPlace, rewrite, useResolver } from './resolver-advice.js';

/** What a name that leads to the wrong place looks like. */
export const OF_A_WRONG_ADDRESS = [
  'ip_blocked',
  'blocked_locally',
  'api_root_failure',
  'tls_intercepted',
  'sni_blocked',
  'certificate_invalid',
];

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
  hides: ['dns_tampering', 'tunnel_failure', ...OF_A_WRONG_ADDRESS],
  meaning: 'The hosts file pins the API name to an address that does not work.',
  evidence: 'The pinned address fails, and an address from DNS works.',
  fix: 'Remove the line from /etc/hosts.',
  find(facts) {
    const honest = honestAddress(facts);
    if (!facts.isUnreachable || !isPinned(facts) || !honest) return null;
    const { host } = facts.seen.api;
    const pinned = facts.own.map(({ address }) => address).join(', ');
    // Only the name goes: the line may carry other names too.
    const script = `{ for (i = NF; i > 1; i--) if (tolower($i) == ${JSON.stringify(host)}) $i = "" } 1`;
    return {
      summary: `This host's /etc/hosts pins ${host} to ${pinned}, which does not work.`,
      evidence: [
        ...facts.own.map((address) => `From /etc/hosts, ${describeAddress(address)}`),
        `From DNS, ${describeAddress(honest)}`,
      ],
      fix: [run(`Remove the entry for ${pinned}`, rewrite('/etc/hosts', `awk ${shellWord(script)}`))],
    };
  },
});

/** What a blocklist answers in place of the true address. */
const NO_HOST = ['0.0.0.0/8', '::/128'];
const SINKHOLES = [...NO_HOST, '127.0.0.0/8', '::1/128'];

export const dnsTampering = defineCause({
  id: 'dns_tampering',
  rank: 70,
  title: 'False DNS answers',
  layer: 'dns',
  severity: 'down',
  hides: ['dns_failure', ...OF_A_WRONG_ADDRESS],
  meaning: "The system's resolver lies about the API name, or port 53 is hijacked.",
  evidence: 'Its address (or "no such name") fails, and another resolver\'s address passes TLS verification.',
  fix: 'Allow the name in a blocklist of your own; else use the honest resolver, encrypted DNS, or a hosts entry with the address that works.',
  find(facts) {
    const { dns, api } = facts.seen;
    if (!dns || !facts.isUnreachable || isPinned(facts)) return null;
    const leadsInto = (ranges: string[]) =>
      facts.own.length > 0 && facts.own.every(({ address }) => isInRange(address, ranges));
    // A server of the user's own may well be on loopback.
    const isSinkholed = dns.system.length > 0 && leadsInto(api.is_telegram ? SINKHOLES : NO_HOST);
    const honest = honestAddress(facts) ?? (isSinkholed ? facts.others.find(works) : undefined);
    // macOS reports every failed lookup as "not found", so a server must have said it.
    const denies =
      dns.lookup.failure?.code === 'dns_not_found' &&
      dns.system.some(({ status }) => status === 'nxdomain' || status === 'empty');
    const misleads =
      facts.own.length > 0 &&
      !facts.own.some(({ address, has_route }) => has_route && isTelegramAddress(address));
    if (!isSinkholed && !(honest && (denies || misleads))) return null;
    const isBlocklist = leadsInto(SINKHOLES);
    // Other filters lead to a page of their own, and sign it themselves.
    const blockPage = failureWith(facts, ['certificate_untrusted'])?.certificate;

    const givesHonest = ({ resolver }: { resolver: string }) => honest?.sources.includes(resolver);
    const plainResolver = [...dns.public, ...dns.system].find(givesHonest);
    const doh = dns.doh.find(givesHonest);
    const isHijacked =
      !plainResolver && doh !== undefined && dns.public.some(({ status }) => status !== 'silent');
    return {
      summary: isHijacked
        ? `DNS answers for ${api.host} are forged on your network or by your provider, whichever resolver is asked.`
        : isBlocklist
          ? `A blocklist in your DNS resolver holds ${api.host}, and answers ${facts.own[0]?.address} for it.`
          : `Your DNS resolver gives a false answer for ${api.host}.`,
      evidence: [
        ...dns.system.map((answer) => `Your resolver ${describeAnswer(answer)}`),
        ...describeStub(facts),
        ...facts.own.map(describeAddress),
        ...(blockPage ? [`That address shows a certificate from "${blockPage.issuer}"`] : []),
        ...(honest
          ? [
              `${honest.sources[0]} gives ${honest.address}, which ${api.secure ? 'passes TLS verification' : 'answers'}`,
            ]
          : []),
        ...(isHijacked ? ['Plain DNS to other resolvers gets false answers too: port 53 is hijacked'] : []),
      ],
      fix: [
        ...(isBlocklist || blockPage
          ? [
              `Allow ${api.host} in the blocklist (Pi-hole, AdGuard, NextDNS, OpenDNS or your router's filter), if it is yours`,
            ]
          : []),
        ...(plainResolver ? [useResolver(facts, plainResolver.resolver)] : []),
        ...(!plainResolver && doh
          ? [`Turn on encrypted DNS (DoH) on this host or its router, with ${doh.resolver}`]
          : []),
        ...(honest ? [pinAddress(facts, honest.address)] : []),
      ],
    };
  },
});

export const dnsSearchDomain = defineCause({
  id: 'dns_search_domain',
  rank: 65,
  title: 'Search domain in the way',
  layer: 'dns',
  severity: 'down',
  hides: ['dns_tampering', 'dns_failure', ...OF_A_WRONG_ADDRESS],
  meaning:
    'The system appends a search domain to the API name first, and that domain answers for every name.',
  evidence: 'The lookup is wrong, and right with a trailing dot.',
  fix: 'Set `ndots` to 1, or remove the search domain or its wildcard record.',
  find(facts) {
    const { search, resolver, dns, api } = facts.seen;
    if (!search || !resolver || !facts.isUnreachable || isPinned(facts)) return null;
    const right = facts.others.find(
      (other) => works(other) && search.absolute.addresses.includes(other.address),
    );
    const culprit = search.domains.find(({ addresses }) =>
      facts.own.some(({ address }) => addresses.includes(address)),
    );
    const isSearchedFirst = resolver.ndots >= api.host.split('.').length;
    // musl, as in Alpine, also gives up at a search domain that has the name without an address, or fails.
    const endsSearch =
      isSearchedFirst && Boolean(dns?.lookup.failure) && dns?.lookup.failure?.code !== 'timeout';
    if (!right || !(culprit || endsSearch)) return null;
    const domain = culprit?.domain ?? resolver.search.join(', ');
    return {
      summary: `This host looks for ${api.host} under its search domain ${domain} first, and gets a wrong answer there.`,
      evidence: [
        culprit
          ? `${api.host}.${domain} resolves to ${culprit.addresses.join(', ')}`
          : `The lookup failed: ${dns?.lookup.failure?.message}`,
        ...facts.own.map(describeAddress),
        `With a trailing dot, which skips the search (ndots is ${resolver.ndots}), ${describeAddress(right)}`,
      ],
      fix: [
        ...(isSearchedFirst && facts.seen.platform !== 'darwin'
          ? [
              run(
                'Try a name as it is first (in Kubernetes, set ndots in the dnsConfig of the pod)',
                addOption('ndots:1'),
              ),
            ]
          : []),
        `Remove the search domain ${domain} from ${resolverPlace(facts)}, or its wildcard record`,
      ],
    };
  },
});

export const FALSE_NAME_CAUSES = [hostsOverride, dnsSearchDomain, dnsTampering];
