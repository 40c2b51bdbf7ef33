import { shellWord } from '../../../base/quoting.js';
import { defineCause } from '../../cause.js';
import { controlReached, type Facts } from '../../facts.js';
import type { RequestFact } from '../../observations.js';
import { run, type Step } from '../../steps.js';
import { describeRequest } from '../../wording.js';
import { describeStall, stalled, transfersEnded } from './transfer.js';

/** Under it, Linux takes IPv6 off the interface, and `networksetup` refuses. Nearly every link carries it. */
const IPV6_MIN_MTU = 1280;

/** The largest packet that passes and the smallest that vanishes: by ping, or else by uploads. */
function sizeLimit({ seen: { mtu, small_packets: small } }: Facts) {
  const pinged =
    mtu?.beyond === 'silent' && mtu.mtu !== null ? { passes: mtu.mtu, vanishes: mtu.mtu + 1 } : mtu?.bounds;
  if (mtu && pinged) {
    const proof = `A ${pinged.passes}-byte ping passes; at ${pinged.vanishes} bytes it vanishes with no ICMP error`;
    return { ...pinged, interface: mtu.interface, proof };
  }
  if (!small?.passes) return null;
  const proof = `The same upload passes in packets of ${small.passes} bytes${small.vanishes ? `, and not of ${small.vanishes}` : ''}`;
  return { passes: small.passes, interface: small.interface, proof };
}

/**
 * With no size to go by. A filter that lets the small handshake pass would spare the controls or another name,
 * and where pings pass, they would have found the size.
 */
function guessedLimit({ seen }: Facts) {
  const { small_handshake: small, other_name: other, controls, mtu } = seen;
  const hangs = ({ failure }: RequestFact) =>
    failure?.phase === 'tls' && ['timeout', 'aborted'].includes(failure.code);
  const doAllHang =
    other && hangs(other) && !controls.some(controlReached) && controls.some(({ request }) => hangs(request));
  if (!small?.is_answered || !doAllHang || (mtu?.beyond === null && mtu.mtu !== null)) return null;
  const proof =
    'A handshake that the server declines in one small packet gets its answer, and every full one hangs, to other sites too';
  return { passes: null, interface: small.interface, proof };
}

function lowerMtu({ seen }: Facts, link: string | null, mtu: number): string | Step {
  const text = `Lower the MTU to ${mtu}`;
  if (!link) return `${text} on the interface that leads to the internet`;
  const name = shellWord(link);
  if (seen.platform !== 'darwin') return run(text, `sudo ip link set dev ${name} mtu ${mtu}`);
  // `networksetup` lasts, but knows only hardware ports, and a VPN's tunnel is none.
  const isPort = /^en\d+$/.test(link) && mtu >= IPV6_MIN_MTU;
  return run(text, isPort ? `sudo networksetup -setMTU ${name} ${mtu}` : `sudo ifconfig ${name} mtu ${mtu}`);
}

export const mtuBlackhole = defineCause({
  id: 'mtu_blackhole',
  rank: 120,
  title: 'MTU black hole',
  layer: 'transfer',
  severity: 'degraded',
  hides: ['transfer_stall', 'throttled', 'sni_blocked', 'ip_blocked', 'telegram_slow'],
  meaning: 'A link on the path drops large packets and tells nobody.',
  evidence:
    'Large transfers hang. Small DF pings pass and large ones vanish with no ICMP error, or the same upload or handshake passes in small packets.',
  fix: "Lower the interface's MTU to the size that was found.",
  find(facts) {
    const stall = stalled(facts);
    // A certificate is larger than one packet, so even the handshake can hang.
    const hang = facts.isUnreachable
      ? facts.failures.find(({ failure }) => failure?.code === 'timeout' && failure.phase !== 'connect')
      : undefined;
    const limit = sizeLimit(facts) ?? guessedLimit(facts);
    if (!limit || !(stall || hang)) return null;
    return {
      status: facts.statusByMain,
      summary: `A link on your side, often a VPN or PPPoE, silently drops ${limit.passes ? `packets that are larger than about ${limit.passes} bytes` : 'large packets'}.`,
      evidence: [
        ...(stall ? [describeStall(stall)] : []),
        ...(hang ? [`TCP connects, then the request ${describeRequest(hang)}`] : []),
        limit.proof,
      ],
      fix: [
        lowerMtu(facts, limit.interface ?? facts.seen.host?.interface ?? null, limit.passes ?? IPV6_MIN_MTU),
        'For a lasting cure, turn on MSS clamping on the router or VPN',
      ],
    };
  },
  isMeasured: transfersEnded,
});
