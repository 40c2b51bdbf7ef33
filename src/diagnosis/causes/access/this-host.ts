import { isIP } from 'node:net';
import { shellWord } from '../../../base/quoting.js';
import { serverName } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { controlReached, type Facts, isInRange, works } from '../../facts.js';
import type { LocalSend } from '../../observed/access.js';
import { run, type Step } from '../../steps.js';
import { describeAddress, describeControls } from '../../wording.js';
import { isPinned } from './false-names.js';

/** What the kernel says for a `prohibit`, `blackhole` or `unreachable` route. */
const ROUTE_ERRORS = ['EACCES', 'EINVAL', 'EHOSTUNREACH'];

function findRefusal(facts: Facts, send: LocalSend): 'firewall' | 'route' | null {
  const { datagram_error: error, control_datagram_error: controlError, syn } = send;
  if (syn === 'kept') return 'firewall';
  // A firewall may well refuse all UDP, and let TCP pass.
  if (syn === 'left' || error === null || error === controlError) return null;
  if (error === 'EPERM') return 'firewall';
  // With nothing else working, these errors only mean that the network is gone.
  if (!ROUTE_ERRORS.includes(error) || !facts.isInternetReachable) return null;
  return facts.seen.platform === 'darwin' ? 'firewall' : 'route';
}

function findTheRule({ seen }: Facts, refusal: 'firewall' | 'route', address: string): (string | Step)[] {
  const allow = `Allow TCP port ${seen.api.port} to ${address}`;
  if (seen.platform === 'darwin') {
    return [
      `${allow} in this Mac's firewall (Little Snitch, LuLu, or a VPN's kill switch)`,
      ...(seen.api_root
        ? [
            'For a server on your own network, allow Node under System Settings > Privacy & Security > Local Network',
          ]
        : []),
      run("See the packet filter's rules", 'sudo pfctl -s rules'),
    ];
  }
  if (refusal === 'route') {
    const routes = `ip -${isIP(address) === 6 ? 6 : 4} route show table all match ${shellWord(address)}`;
    return [
      run('Find the prohibit, blackhole or unreachable route', routes),
      'Delete it, and whatever adds it at boot',
    ];
  }
  return [
    `${allow} in this host's firewall (ufw, firewalld, or a VPN's kill switch: then connect the VPN)`,
    run('Find the rule', 'sudo nft list ruleset || sudo iptables -S'),
  ];
}

/** A kill switch keeps the lookup in too, so there may be no address to try. */
function keepsQuestionsIn(facts: Facts): Finding | null {
  const { dns } = facts.seen;
  const asked = [...(dns?.system ?? []), ...(dns?.public ?? [])].filter(
    ({ resolver }) => !resolver.startsWith('127.'),
  );
  const isAllRefused = asked.length > 0 && asked.every(({ error }) => error?.includes('EPERM'));
  if (!dns?.lookup.failure || !isAllRefused || facts.isInternetReachable) return null;
  return {
    summary: `A firewall rule on this host lets nothing out, not even the lookup of ${facts.seen.api.host}.`,
    evidence: asked.map(({ resolver }) => `This host's kernel refuses to send to ${resolver} (EPERM)`),
    fix: findTheRule(facts, 'firewall', `${facts.seen.api.host}, and DNS,`),
  };
}

export const blockedLocally = defineCause({
  id: 'blocked_locally',
  rank: 25,
  title: 'Blocked on this host',
  layer: 'host',
  severity: 'down',
  hides: ['upstream_down', 'dns_failure', 'ip_blocked', 'api_root_failure'],
  meaning: 'This host itself refuses to send to Telegram.',
  evidence: 'The kernel refuses a datagram to the address, or counts that our SYN did not leave.',
  fix: "Allow the connection in this host's firewall, or remove the route that discards it.",
  find(facts) {
    const { local_send: send } = facts.seen;
    const refusal = send && facts.isUnreachable && findRefusal(facts, send);
    if (!refusal) return facts.isUnreachable ? keepsQuestionsIn(facts) : null;
    return {
      summary: `A ${refusal === 'route' ? 'route' : 'firewall rule'} on this host keeps connections to ${serverName(facts)} from leaving it.`,
      evidence: [
        ...facts.own.map(describeAddress),
        send.datagram_error
          ? `This host's kernel refuses to send to ${send.address} (${send.datagram_error})`
          : `This host's kernel stopped the connection to ${send.address} before it left`,
        ...describeControls(facts),
      ],
      fix: findTheRule(facts, refusal, send.address),
    };
  },
});

export const FAKE_IP_RANGE = '198.18.0.0/15';
/** The IPv6 ranges are sing-box's and mihomo's. */
const FAKE_IP_RANGES = [FAKE_IP_RANGE, 'fc00::/18', 'fdfe:dcba:9876::/48'];

/** The hosts file sends the name to loopback, where `ssh -L` or Xray's dokodemo-door is to take it further. */
export const isForwarded = (facts: Facts): boolean =>
  !facts.seen.api_root &&
  isPinned(facts) &&
  facts.own.every(({ address }) => isInRange(address, ['127.0.0.0/8', '::1/128']));

function forwarderFailure({ seen, own }: Facts, isAccepted: boolean): Finding {
  return {
    summary: `This host's /etc/hosts sends ${seen.api.host} to ${own[0]?.address}, where ${isAccepted ? 'a forwarder takes the connection and carries nothing' : 'no forwarder listens'}.`,
    evidence: own.map(describeAddress),
    fix: [
      isAccepted
        ? "Check the forwarder's target, and its own way out"
        : `Start the forwarder (ssh -L, Xray or the like) on port ${seen.api.port}`,
      `If you use none, remove ${seen.api.host} from /etc/hosts`,
    ],
  };
}

export const tunnelFailure = defineCause({
  id: 'tunnel_failure',
  rank: 22,
  title: 'Tunnel failure',
  layer: 'connection',
  severity: 'down',
  hides: [
    'upstream_down',
    'blocked_locally',
    'dns_tampering',
    'ip_blocked',
    'sni_blocked',
    'mtu_blackhole',
    'api_root_failure',
    'telegram_slow',
  ],
  meaning:
    'A fake-IP tunnel (Clash, sing-box, Surge) or a forwarder on this host takes the connection, and carries nothing.',
  evidence:
    'The name resolves into 198.18.0.0/15, or the hosts file sends it to loopback, and nothing answers there.',
  fix: 'Choose another node in the tunnel, or restart it.',
  find(facts) {
    const { own, seen, failures } = facts;
    const isFake = own.some(({ address }) => isInRange(address, FAKE_IP_RANGES));
    // A certificate, even a wrong one, has come through.
    if (
      !(isFake || isForwarded(facts)) ||
      !facts.isUnreachable ||
      failures.some(({ timings_ms }) => timings_ms.tls !== null)
    )
      return null;
    const isAccepted = failures.some(({ timings_ms }) => timings_ms.connect !== null);
    if (!isFake) return forwarderFailure(facts, isAccepted);
    const direct = facts.others.find(works);
    return {
      summary: `Your tunnel (Clash, sing-box, Surge or the like) answers for ${seen.api.host}, and carries nothing to it.`,
      evidence: [
        `${seen.api.host} resolves to ${own[0]?.address}, a fake address that only a tunnel knows`,
        ...own.map(describeAddress),
        ...(direct ? [`By its true address, ${describeAddress(direct)}`] : []),
        ...describeControls(facts),
      ],
      fix: [
        isAccepted
          ? "In the tunnel's app, choose another node or update the subscription, and read its log"
          : 'Start or restart the tunnel. If you have turned it off, take its resolver out of the DNS settings too',
        ...(direct ? [`Or let ${seen.api.host} bypass the tunnel`] : []),
        ...(seen.controls.some(controlReached)
          ? []
          : ['If no node works, check the internet connection without the tunnel']),
      ],
    };
  },
});

export const THIS_HOST_CAUSES = [tunnelFailure, blockedLocally];
