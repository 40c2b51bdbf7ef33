import { pinAddress, serverName, useProxy } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { failureWith, works } from '../../facts.js';
import { describeAddress, describeControls, describeRequest, describeRouteEnd } from '../../wording.js';

export const ipBlocked = defineCause({
  id: 'ip_blocked',
  rank: 90,
  title: 'Addresses blocked',
  layer: 'connection',
  severity: 'down',
  meaning: "A firewall, the provider or a censor blocks Telegram's addresses.",
  evidence: 'TCP to every resolved address fails, and a control works. Ping may pass.',
  fix: 'Pin an address that works, if there is one; else use a proxy or VPN.',
  find(facts) {
    const { seen, own } = facts;
    const tcpFails = facts.failures.every(({ failure }) => failure?.phase === 'connect');
    if (own.length === 0 || !facts.isUnreachable || !tcpFails || !facts.isInternetReachable) return null;
    const working = facts.others.find(works);
    const isRefused = facts.failures.every(({ failure }) => failure?.code === 'refused');
    return {
      summary: `Connections to ${serverName(facts)} are blocked by a firewall or your provider, while other ${working ? 'addresses' : 'sites'} work.`,
      evidence: [
        ...own.map(describeAddress),
        ...(working ? [describeAddress(working)] : []),
        ...describeControls(facts),
        ...describeRouteEnd(seen.route),
      ],
      fix: [
        ...(isRefused && !seen.api.is_telegram
          ? [`Check that the server is running, and listens on port ${seen.api.port}`]
          : []),
        ...(working ? [pinAddress(facts, working.address)] : []),
        `Check that no firewall of yours blocks port ${seen.api.port} to ${own[0]?.address}`,
        useProxy(facts),
      ],
    };
  },
});

export const sniBlocked = defineCause({
  id: 'sni_blocked',
  rank: 130,
  title: 'Server name blocked',
  layer: 'tls',
  severity: 'down',
  meaning: "A filter cuts connections that carry Telegram's name.",
  evidence:
    'TCP works. The handshake dies with that name, and gets an answer from the same address with another.',
  fix: 'Use an encrypted proxy or a VPN. Another resolver or address does not help.',
  find(facts) {
    const request = failureWith(facts, ['timeout', 'reset', 'closed', 'tls_error']);
    const other = facts.seen.other_name;
    if (!request || !other) return null;
    // An alert is an answer too, unless our own name got the same one.
    const gotAlert = other.failure?.code === 'tls_error' && request.failure?.code !== 'tls_error';
    if (other.timings_ms.tls === null && !gotAlert) return null;
    const { host } = facts.seen.api;
    return {
      summary: `A filter at your provider or on your network cuts connections that carry the name ${host}.`,
      evidence: [
        `TCP works, but with the name ${host} the connection is ${describeRequest(request)}`,
        `${facts.seen.proxy ? 'The same server' : other.address} answers the handshake under another name`,
      ],
      fix: [
        useProxy(facts),
        'The proxy or VPN must encrypt its traffic; another resolver or address will not help',
      ],
    };
  },
});

export const BLOCKING_CAUSES = [ipBlocked, sniBlocked];
