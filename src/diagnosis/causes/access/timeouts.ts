import { defineCause } from '../../cause.js';
import { describeCall } from '../../wording.js';

/** No network is that quick, so such a value was meant as seconds. */
const SHORTEST_MEANT_MS = 100;

export const timeoutTooShort = defineCause({
  id: 'timeout_too_short',
  rank: 5,
  title: 'Timeout too short',
  layer: 'host',
  severity: 'degraded',
  hides: [
    'upstream_down',
    'blocked_locally',
    'captive_portal',
    'tunnel_failure',
    'proxy_failure',
    'hosts_override',
    'dns_search_domain',
    'dns_tampering',
    'dns_failure',
    'ip_blocked',
    'sni_blocked',
    'api_root_failure',
    'mtu_blackhole',
    'connection_resets',
    'packet_loss',
    'ipv6_broken',
    'address_unreachable',
    'slow_connect',
    'transfer_stall',
    'throttled',
    'idle_timeout',
    'high_latency',
    'telegram_slow',
    'bot_environment',
    'dependency_unreachable',
  ],
  meaning: "netdiag's own timeouts end its requests before a healthy network could answer.",
  evidence: 'A request timed out, and `timeouts_ms.connect` or `timeouts_ms.request` is under 100.',
  fix: 'Give the timeouts in milliseconds.',
  find({ seen, tokenCalls }) {
    const short = Object.entries(seen.timeouts_ms ?? {}).filter(([, ms]) => ms < SHORTEST_MEANT_MS);
    const requests = [
      ...seen.main,
      ...tokenCalls,
      ...seen.addresses.flatMap(({ attempts }) => attempts),
      ...seen.controls.map(({ request }) => request),
    ];
    const cut = requests.find(({ failure }) => failure?.code === 'timeout');
    if (short.length === 0 || !cut) return null;
    return {
      summary: `netdiag gives up too soon to judge the path: ${short.map(([key, ms]) => `timeouts_ms.${key} is ${ms}`).join(' and ')}, in milliseconds.`,
      evidence: [
        describeCall(cut),
        'Even a healthy network needs longer, and the bot does not use these timeouts',
      ],
      fix: short.map(
        ([key, ms]) =>
          `Set timeouts_ms.${key} to ${ms * 1000} if you meant ${ms} seconds, or leave the key out`,
      ),
    };
  },
});
