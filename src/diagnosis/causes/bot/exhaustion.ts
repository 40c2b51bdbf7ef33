import { onPlatform } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { works } from '../../facts.js';

export const localExhaustion = defineCause({
  id: 'local_exhaustion',
  rank: 20,
  title: 'Out of ports or descriptors',
  layer: 'host',
  severity: 'degraded',
  hides: [
    'no_network',
    'upstream_down',
    'dns_failure',
    'ip_blocked',
    'proxy_failure',
    'address_unreachable',
    'ipv6_broken',
  ],
  meaning: 'This host has run out of local ports or file descriptors.',
  evidence: 'Connections fail before a packet leaves, with EADDRNOTAVAIL, EMFILE, ENFILE or ENOBUFS.',
  fix: 'Find and restart the program that leaks connections, or raise the limit.',
  find(facts) {
    // With no IPv6 address, connecting gives EADDRNOTAVAIL too; that has no route.
    const unrouted = facts.seen.addresses.filter(({ has_route }) => !has_route).map(({ address }) => address);
    const { failure } =
      [
        facts.main,
        ...facts.own.filter((address) => !works(address)).flatMap(({ attempts }) => attempts),
      ].find(
        (request) =>
          request.failure?.code === 'local_exhaustion' && !unrouted.includes(request.address ?? ''),
      ) ?? {};
    if (!failure) return null;
    const isDescriptors = failure.errno === 'EMFILE' || failure.errno === 'ENFILE';
    return {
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
  },
});

export const EXHAUSTION_CAUSES = [localExhaustion];
