import { onPlatform } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { type Facts, nothingAnswers } from '../../facts.js';
import { describeAddress, describeRequest } from '../../wording.js';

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

export const noNetwork = defineCause({
  id: 'no_network',
  rank: 10,
  title: 'No network',
  layer: 'host',
  severity: 'down',
  hides: ['upstream_down', 'dns_failure', 'dns_slow', 'ip_blocked', 'proxy_failure'],
  meaning: 'This host has no usable network interface or route.',
  evidence: 'The system refuses to send: it has no route to Telegram, the resolvers or the controls.',
  fix: 'Reconnect the cable, Wi-Fi or VPN, and restore the default route.',
  find(facts) {
    if (!nothingAnswers(facts) || !lacksRoute(facts)) return null;
    const { host, addresses } = facts.seen;
    const hasInterface = (host?.addresses.length ?? 0) > 0;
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
        `Look for a default route: ${onPlatform(facts, '`ip -brief address; ip route`', '`netstat -rn | head`')}`,
      ],
    };
  },
});

export const HOST_CAUSES = [noNetwork];
