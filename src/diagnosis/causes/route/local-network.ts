import { defineCause } from '../../cause.js';
import { type Facts, isInRange } from '../../facts.js';
import { describeRequest } from '../../wording.js';

const LOCAL_RANGES = [
  '10.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '169.254.0.0/16',
  'fc00::/7',
  'fe80::/10',
];
/** A host that is really absent takes seconds of unanswered ARP. */
const AT_ONCE_MS = 200;

export const PERMIT_LOCAL_NETWORK =
  'allow "node" under System Settings, Privacy & Security, Local Network, then restart the service';

export const isOnLocalNetworkOfMac = ({ seen, main }: Facts): boolean =>
  seen.platform === 'darwin' && isInRange(main.address ?? '', LOCAL_RANGES);

export const localNetworkDenied = defineCause({
  id: 'local_network_denied',
  rank: 25,
  title: 'Local network denied',
  layer: 'host',
  severity: 'down',
  hides: ['proxy_failure', 'api_root_failure', 'blocked_locally', 'ip_blocked', 'upstream_down'],
  meaning: 'macOS keeps a LaunchAgent from a proxy or an API server on the local network.',
  evidence: 'Under launchd, every connect to a private address fails at once with EHOSTUNREACH.',
  fix: 'Allow Node under Privacy & Security, Local Network.',
  find(facts) {
    const { route_taken: taken, main: attempts, proxy, api } = facts.seen;
    const isDenied = attempts.every(
      ({ failure, round_trip_ms: ms }) =>
        failure?.errno === 'EHOSTUNREACH' && failure.phase === 'connect' && (ms ?? 0) < AT_ONCE_MS,
    );
    if (!taken?.under_launchd || !isDenied || !isOnLocalNetworkOfMac(facts)) return null;
    const isBotWell = taken.process?.is_connected === true;
    return {
      status: isBotWell ? 'degraded' : 'down',
      summary: `macOS keeps ${isBotWell ? "netdiag's service" : 'services'} from your ${proxy ? `proxy ${proxy.url}` : `API server ${api.host}`} on the local network${isBotWell ? '; the bot itself is connected' : ''}.`,
      evidence: [
        `${facts.main.address}: ${describeRequest(facts.main)} (EHOSTUNREACH), at once`,
        'netdiag runs under launchd, which needs a permission that Terminal does not',
      ],
      fix: [
        `On macOS 15 or later, ${PERMIT_LOCAL_NETWORK}`,
        {
          text: 'If it fails from Terminal too, that machine is off or has another address',
          command: 'netdiag check',
        },
      ],
    };
  },
});
