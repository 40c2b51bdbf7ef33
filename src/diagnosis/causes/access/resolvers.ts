import { isIP } from 'node:net';
import { formatDuration } from '../../../base/time.js';
import type { ResolverAnswer } from '../../../probes/dns/query.js';
import { pinAddress } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { type Facts, works } from '../../facts.js';
import { run } from '../../steps.js';
import { describeAddress, describeAnswer, describeControls } from '../../wording.js';
import { throttled } from '../link/transfer.js';
import {
  addOption,
  describeStub,
  resolverPlace,
  showResolvers,
  useResolver,
  withoutServers,
} from './resolver-advice.js';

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
    if (!dns?.lookup.failure || dns.lookup.failure.code === 'local_exhaustion' || !facts.isUnreachable)
      return null;
    const good = dns.public.find(({ status }) => status === 'ok');
    const working = facts.others.find(works);
    const allDeny = [...dns.system, ...facts.outsideAnswers].every(({ status }) => status === 'nxdomain');
    const { resolver: settings, behind_stub: behind = [] } = facts.seen;
    if (settings?.is_forbidden) {
      return {
        summary: `This user may not read /etc/resolv.conf, and so has no resolver to ask for ${api.host}.`,
        evidence: [
          `The lookup failed: ${dns.lookup.failure.message}`,
          'Reading /etc/resolv.conf gives EACCES; root would not notice',
        ],
        fix: [run('Let every user read it', 'sudo chmod 644 /etc/resolv.conf')],
      };
    }
    // If a server behind the stub knows the name, the stub itself is at fault.
    const isBehindStub =
      settings?.stub &&
      dns.system[0]?.error_code !== 'refused' &&
      !behind.some(({ status }) => status === 'ok');
    const servers = isBehindStub
      ? `${settings.stub?.behind.join(', ')} behind ${settings.stub?.address}`.trim()
      : dns.system.map(({ resolver }) => resolver).join(', ');
    return {
      summary: `This host's DNS resolver gives no address for ${api.host}, so the bot cannot find it.`,
      evidence: [
        `The lookup failed after ${formatDuration(dns.lookup.duration_ms ?? 0)}: ${dns.lookup.failure.message}`,
        ...dns.system.map((answer) => `Your resolver ${describeAnswer(answer)}`),
        ...describeStub(facts),
        ...facts.outsideAnswers
          .filter(({ status }) => status === 'ok')
          .slice(0, 1)
          .map(describeAnswer),
        ...(working ? [describeAddress(working)] : describeControls(facts)),
      ],
      fix: [
        ...(allDeny && !api.is_telegram ? [`Check the spelling of ${api.host}`] : []),
        ...(good ? [useResolver(facts, good.resolver)] : []),
        `Repair or restart the resolver ${servers}`.trim() +
          (settings?.stub && (!isBehindStub || settings.stub.kind === 'tailscale')
            ? ''
            : ', often your router or VPN'),
        showResolvers(facts),
        ...(working && !good ? [pinAddress(facts, working.address)] : []),
      ],
    };
  },
});

/** Just under the shortest timeout that a resolver can be given, 1 s. */
const SLOW_WITH_SILENT_SERVER_MS = 950;
const SLOW_LOOKUP_MS = 1500;

/** The system asks for both families, and waits for both answers. */
function droppedAaaa(facts: Facts, { resolver }: ResolverAnswer, lookupMs: number): Finding {
  const { api, dns, platform, settings } = facts.seen;
  const good = dns?.public.find(
    ({ status, answered_types: types }) => status === 'ok' && types.includes('AAAA'),
  );
  return {
    summary: `This host takes ${formatDuration(lookupMs)} to look up ${api.host}, because its resolver ${resolver} never answers the question for an IPv6 address.`,
    evidence: [`${resolver} answers for A, and is silent for AAAA`, ...describeStub(facts)],
    fix: [
      ...(good ? [useResolver(facts, good.resolver)] : []),
      platform === 'linux' && !settings.own_dns_servers
        ? run('If this host needs no IPv6, stop asking (glibc 2.36 or later)', addOption('no-aaaa'))
        : `Update or replace the resolver ${resolver}, often your router`,
    ],
  };
}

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
    const isLinkBad =
      (facts.seen.loss?.lost ?? facts.seen.tcp?.retransmitted ?? 0) > 0 || throttled.find(facts) !== null;
    const statuses = dns.system.map(({ status }) => status);
    const isExplained = isLinkBad && !(statuses.includes('silent') && statuses.includes('ok'));
    if (lookupMs < limitMs + 2 * facts.roundTripMs || isExplained) return null;
    const halfAnswer = culprits.find(
      ({ status, answered_types: types }) => status === 'ok' && types.join() === 'A',
    );
    if (halfAnswer && !settings.ipv4_only) return droppedAaaa(facts, halfAnswer, lookupMs);
    const { resolver: { stub = null } = {}, behind_stub: behind = [] } = facts.seen;
    const dead = culprits.flatMap(({ resolver }) =>
      resolver === stub?.address
        ? behind.filter(({ status }) => status === 'silent').map((answer) => answer.resolver)
        : resolver,
    );
    const names = dead.join(', ');
    const isQuick = (answer: ResolverAnswer) => answer.status === 'ok' && !isLate(answer);
    const good = [...dns.system, ...behind, ...dns.public].find(isQuick);
    const isInResolvConf =
      facts.seen.platform === 'linux' && !settings.own_dns_servers && !stub && dns.system.some(isQuick);
    const remove = `Remove ${names} from ${resolverPlace(facts)}`;
    const removal =
      isInResolvConf && dead.every((server) => isIP(server)) ? run(remove, withoutServers(dead)) : remove;
    return {
      summary: `This host takes ${formatDuration(lookupMs)} to look up ${api.host}${names && `, because its resolver ${names} does not answer in time`}.`,
      evidence: [
        `The lookup took ${formatDuration(lookupMs)}`,
        ...dns.system.map(
          (answer) =>
            `${describeAnswer(answer)}${answer.status === 'silent' ? '' : ` in ${formatDuration(answer.duration_ms)}`}`,
        ),
        ...describeStub(facts),
      ],
      fix: [
        names ? removal : `Look for a dead server or search domain in ${resolverPlace(facts)}`,
        ...(good && !isInResolvConf ? [useResolver(facts, good.resolver)] : []),
      ],
    };
  },
});

export const RESOLVER_CAUSES = [dnsFailure, dnsSlow];
