import type { HostFacts } from '../../../probes/host/facts.js';
import { onPlatform } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { type Facts, isInRange, nothingAnswers } from '../../facts.js';
import { run } from '../../steps.js';
import { describeAddress, describeRequest } from '../../wording.js';

/** A link-local address is no sign of a network: macOS keeps them on its tunnels with Wi-Fi off. */
const isConnected = ({ addresses }: HostFacts) =>
  addresses.some((address) => !isInRange(address, ['fe80::/10', '169.254.0.0/16']));

function lacksRoute({ seen, main, own, outsideAnswers }: Facts): boolean {
  const hasNoInterface = seen.host !== null && !isConnected(seen.host);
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

export const noNetwork = defineCause({
  id: 'no_network',
  rank: 10,
  title: 'No network',
  layer: 'host',
  severity: 'down',
  hides: [
    'upstream_down',
    'dns_failure',
    'dns_slow',
    'ip_blocked',
    'proxy_failure',
    'blocked_locally',
    'captive_portal',
    'tunnel_failure',
    'api_root_failure',
  ],
  meaning: 'This host has no usable network interface or route.',
  evidence: 'The system refuses to send: it has no route to Telegram, the resolvers or the controls.',
  fix: 'Reconnect the cable, Wi-Fi or VPN, and restore the default route.',
  find(facts) {
    if (!nothingAnswers(facts) || !lacksRoute(facts)) return null;
    const { host, addresses } = facts.seen;
    const hasInterface = host !== null && isConnected(host);
    return {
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
        run('Look for a default route', onPlatform(facts, 'ip address; ip route', 'netstat -rn | head')),
      ],
    };
  },
});

export const HOST_CAUSES = [noNetwork];
