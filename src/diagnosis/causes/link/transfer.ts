import {
  NO_LARGE_ANSWER,
  NO_TOKEN,
  ONE_PACKET_BYTES,
  type Transfer,
  transferKbps,
} from '../../../telegram/transfers.js';
import { SHOW_PROVIDER, serverName, useProxy } from '../../advice.js';
import { defineCause } from '../../cause.js';
import type { Facts } from '../../facts.js';
import { run } from '../../steps.js';

type Measured = Exclude<Transfer, { outcome: 'not_measured' }> & { direction: string; kbps: number | null };

function measured({ seen, roundTripMs }: Facts): Measured[] {
  return (['download', 'upload'] as const).flatMap((direction) => {
    const transfer = seen.transfers?.[direction];
    return transfer && transfer.outcome !== 'not_measured'
      ? [{ ...transfer, direction, kbps: transferKbps(transfer, roundTripMs) }]
      : [];
  });
}

const kilobytes = (bytes: number) => `${Math.round(bytes / 1000)} KB`;

function isSlow({ seen }: Facts, { kbps, bytes, outcome, moving_ms: movingMs }: Measured): boolean {
  // A short burst before a freeze is no measure of speed.
  const isTelling = outcome === 'stalled' ? movingMs > 1500 : bytes > 0;
  return isTelling && kbps !== null && kbps < seen.settings.throttle_threshold_kbps;
}

/** A transfer that froze, or an answer that never began. */
export function stalled(facts: Facts): Measured | undefined {
  return measured(facts).find(
    (transfer) => ['stalled', 'silent'].includes(transfer.outcome) && !isSlow(facts, transfer),
  );
}

/** Both directions ran to their end, as far as this set-up has them. */
export function transfersEnded({ seen: { transfers, api } }: Facts): boolean {
  if (transfers?.upload.outcome !== 'complete') return false;
  const { download } = transfers;
  if (download.outcome !== 'not_measured') return download.outcome === 'complete';
  return download.reason === NO_LARGE_ANSWER || (download.reason === NO_TOKEN && !api.has_token);
}

export const describeStall = ({ direction, bytes }: Measured) =>
  `The ${direction} froze ${bytes < 500 ? 'at its start' : `after ${kilobytes(bytes)}`}`;

export const transferStall = defineCause({
  id: 'transfer_stall',
  rank: 250,
  title: 'Transfers freeze',
  layer: 'transfer',
  severity: 'degraded',
  hides: ['throttled'],
  meaning: 'A filter freezes connections after some kilobytes.',
  evidence: 'An upload or a download stops part-way, though full-size packets pass.',
  fix: 'Use a proxy or VPN. A lower MTU does not help.',
  find(facts) {
    const stall = stalled(facts);
    const mtu = facts.seen.mtu?.mtu ?? null;
    // Where full-size packets pass, an answer that never began is the server thinking.
    if (!stall || (stall.outcome === 'silent' && mtu !== null)) return null;
    const isRuledOut = stall.bytes > 2 * ONE_PACKET_BYTES || facts.seen.small_packets?.passes === null;
    return {
      summary: `Larger transfers with ${serverName(facts)} freeze part-way, which points to a filter at your provider or on your network.`,
      evidence: [
        `${describeStall(stall)}, while small requests work`,
        mtu !== null
          ? `Full-size packets (${mtu} bytes) pass, so it is not the MTU`
          : isRuledOut
            ? 'The size of the packets makes no difference, so it is not the MTU'
            : 'The MTU could not be measured, so a black hole is not ruled out',
      ],
      fix: [
        useProxy(facts),
        ...(mtu === null && !isRuledOut && !facts.seen.proxy
          ? ["If that is no option, try an MTU of 1280 on this host's interface"]
          : []),
      ],
    };
  },
  isMeasured: transfersEnded,
});

export const throttled = defineCause({
  id: 'throttled',
  rank: 260,
  title: 'Throttled',
  layer: 'transfer',
  severity: 'degraded',
  hides: ['high_latency', 'slow_connect', 'telegram_slow'],
  meaning: 'Traffic to Telegram is slowed to a trickle.',
  evidence: 'Transfers progress far more slowly than the round trip explains (under 256 kbit/s).',
  fix: 'Look for a saturated link or a spent data allowance; else use a proxy or VPN.',
  find(facts) {
    const slow = measured(facts).filter((transfer) => isSlow(facts, transfer));
    if (slow.length === 0) return null;
    return {
      summary: `Traffic with ${serverName(facts)} crawls at about ${slow[0]?.kbps} kbit/s: your provider throttles it, or your link is full.`,
      evidence: [
        ...slow.map(
          ({ direction, bytes, kbps }) => `The ${direction} moved ${kilobytes(bytes)} at ${kbps} kbit/s`,
        ),
        `The round trip of ${Math.round(facts.roundTripMs)} ms does not explain that`,
      ],
      fix: [
        'Look for other traffic that fills the link, or a spent data allowance',
        useProxy(facts),
        SHOW_PROVIDER,
      ],
    };
  },
  isMeasured: transfersEnded,
});

export const idleTimeout = defineCause({
  id: 'idle_timeout',
  rank: 270,
  title: 'Idle connections dropped',
  layer: 'transfer',
  severity: 'degraded',
  meaning: 'A router or firewall forgets silent connections, so long polls hang.',
  evidence: 'A connection left idle is dead with no FIN, while a new one works. Only the worker tests this.',
  fix: "Raise the router's TCP idle timeout, or send keep-alives sooner.",
  find(facts) {
    const { idle } = facts.seen;
    if (idle?.outcome !== 'dead' || facts.isUnreachable) return null;
    return {
      summary: `Your router, firewall or proxy silently drops connections that are idle for ${idle.idle_sec} s, so long polls hang.`,
      evidence: [
        `A connection left idle for ${idle.idle_sec} s was dead with no FIN (${idle.error})`,
        'A new connection worked at once',
      ],
      fix: [
        'Raise the TCP idle timeout of the router, NAT or firewall to at least 5 minutes',
        run(
          'On a router that runs Linux',
          'sudo sysctl -w net.netfilter.nf_conntrack_tcp_timeout_established=7440',
        ),
        facts.seen.settings.openclaw
          ? "OpenClaw's 30 s poll is fixed, so otherwise use a VPN that sends keep-alives"
          : `Or shorten the bot's long poll to ${Math.max(1, Math.min(10, Math.floor(idle.idle_sec / 3)))} s`,
      ],
    };
  },
  isMeasured: ({ seen: { idle } }) => idle?.outcome === 'alive' || idle?.outcome === 'closed',
});

export const TRANSFER_CAUSES = [transferStall, throttled, idleTimeout];
