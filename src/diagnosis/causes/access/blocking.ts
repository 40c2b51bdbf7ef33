import { pinAddress, serverName, useProxy } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { type Facts, failureWith, isTelegramAddress, works } from '../../facts.js';
import type { RequestFact } from '../../observations.js';
import { describeAddress, describeControls, describeRequest, describeRouteEnd } from '../../wording.js';

const CUT = ['timeout', 'reset', 'closed', 'tls_error'];

/** An alert is an answer too, unless our own name got the same one. */
const answersHandshake = (other: RequestFact, own: RequestFact) =>
  other.timings_ms.tls !== null || (other.failure?.code === 'tls_error' && own.failure?.code !== 'tls_error');

/** The filter lets TCP connect, and then cuts the handshake whatever name it carries. */
function isTlsSpoiled(facts: Facts): boolean {
  const { other_name: other, controls } = facts.seen;
  const request = failureWith(facts, CUT);
  if (!request || !other || answersHandshake(other, request)) return false;
  const isAllCut = facts.failures.every(
    ({ failure }) => failure?.phase === 'connect' || (failure?.phase === 'tls' && CUT.includes(failure.code)),
  );
  return (
    isAllCut &&
    (controls.some((control) => control.request.timings_ms.tls !== null) || facts.others.some(works))
  );
}

export const ipBlocked = defineCause({
  id: 'ip_blocked',
  rank: 90,
  title: 'Addresses blocked',
  layer: 'connection',
  severity: 'down',
  meaning: "A firewall, the provider or a censor blocks Telegram's addresses.",
  evidence:
    'TCP to every resolved address fails, or TLS does under every name, and a control works. Ping may pass.',
  fix: 'Pin an address that works, if there is one; else use a proxy or VPN.',
  find(facts) {
    const { seen, own } = facts;
    if (own.length === 0 || !facts.isUnreachable) return null;
    const tcpFails = facts.failures.every(({ failure }) => failure?.phase === 'connect');
    if (!(tcpFails ? facts.isInternetReachable : isTlsSpoiled(facts))) return null;
    const working = facts.others.find(works);
    const elsewhere = facts.others.filter(({ sources }) => sources.some((source) => source !== 'fallback'));
    // Where no address works, no certificate can settle which resolver is honest.
    const isDisputed =
      !working && elsewhere.length > 0 && !own.some(({ address }) => isTelegramAddress(address));
    const isRefused = facts.failures.every(({ failure }) => failure?.code === 'refused');
    return {
      summary: `Connections to ${serverName(facts)} are blocked by a firewall or your provider, while other ${working ? 'addresses' : 'sites'} work.`,
      evidence: [
        ...own.map(describeAddress),
        ...(!tcpFails && seen.other_name
          ? [`Under another server name too: ${describeRequest(seen.other_name)}`]
          : []),
        ...(isDisputed
          ? elsewhere.map((other) => `${other.sources[0]} gives another address, ${describeAddress(other)}`)
          : []),
        ...(working ? [describeAddress(working)] : []),
        ...describeControls(facts),
        ...describeRouteEnd(seen.route),
      ],
      fix: [
        ...((isRefused || seen.api_root) && !seen.api.is_telegram
          ? [`Check that the server is running, and listens on port ${seen.api.port}`]
          : []),
        ...(working ? [pinAddress(facts, working.address)] : []),
        `Check that no firewall ${seen.local_send?.syn === 'left' ? 'in your router or cloud account' : 'of yours'} blocks port ${seen.api.port} to ${own[0]?.address}`,
        useProxy(facts),
        ...(isDisputed
          ? [
              "Your resolver's answer may be forged too, so let the proxy look the name up (socks5h:// or http://)",
            ]
          : []),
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
    const request = failureWith(facts, CUT);
    const other = facts.seen.other_name;
    if (!request || !other || !answersHandshake(other, request)) return null;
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
