import { plural } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import { SHOW_PROVIDER, serverName, useProxy } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { answered, type Facts } from '../../facts.js';
import { CONVINCING_CONNECTIONS, FEWEST_REQUESTS, TELLING_CUTS } from '../../loss-test.js';
import { describeOnset, hopName, latencyOnset, lossOnset, type Onset, onlyZone } from './onset.js';

export const connectionResets = defineCause({
  id: 'connection_resets',
  rank: 200,
  title: 'Connections reset',
  layer: 'connection',
  severity: 'degraded',
  meaning: 'A firewall or filter on the path cuts some connections.',
  evidence:
    'At least two new connections are reset while others work, and no limit on their rate or number explains it.',
  fix: 'Check firewalls and the router; else go round the filter with a proxy or VPN.',
  find(facts) {
    const { connections, tcp } = facts.seen;
    if (!connections) return null;
    const reset = connections.reset + (tcp?.refused ?? 0);
    const total = connections.reset + connections.worked + (tcp?.refused ? tcp.refused + tcp.connected : 0);
    if ((connections.unprovoked ?? reset) < TELLING_CUTS) return null;
    return {
      summary: `Something on the path, a firewall or your provider, resets some of the connections to ${serverName(facts)}.`,
      status: connections.worked === 0 ? facts.statusByMain : 'degraded',
      evidence: [
        `${reset} of ${plural(total, 'new connection')} were reset; others worked`,
        ...(connections.unprovoked
          ? ['Others passed under more load, so it is no limit on connections']
          : []),
      ],
      fix: [
        'Check for a firewall, antivirus or router feature that limits or inspects connections',
        useProxy(facts),
      ],
    };
  },
  // Resets that our own load explains are a limit, which lets no more be tried.
  isMeasured: ({ seen: { connections } }) =>
    connections !== null &&
    (connections.reset >= TELLING_CUTS
      ? connections.worked > 0 && connections.unprovoked === 0
      : connections.worked >= CONVINCING_CONNECTIONS),
});

const describeHops = (onset: Onset | null, well: string): string[] =>
  onset?.hop && onset.after ? [`Up to ${hopName(onset.after)}, ${well}`] : [];

function lossFix(facts: Facts, onset: Onset | null): Finding['fix'] {
  const atHome = 'Use a cable instead of Wi-Fi, stop large transfers, and restart the router';
  const zone = onlyZone(onset);
  if (zone === 'own') return [atHome];
  if (zone === 'beyond') return [useProxy(facts), SHOW_PROVIDER];
  return [
    onset && !onset.zones.includes('own') ? 'Stop large transfers, and restart the router or modem' : atHome,
    SHOW_PROVIDER,
  ];
}

const QUEUEING_MS = 300;

/** What was lost of what, by requests or, in observations that have none, by TCP connects. */
function lossCount({ seen: { loss, tcp }, isLossy, roundTripMs }: Facts) {
  if (!isLossy) return null;
  if (loss)
    return {
      lost: loss.lost,
      total: loss.requests,
      of: 'round trips',
      samples: 'requests on open connections',
    };
  if (!tcp || tcp.connected === 0) return null;
  // Loss leaves the other connects quick. If they are slow too, they all stood in a queue.
  if ((tcp.median_ms ?? 0) - Math.min(tcp.fastest_ms ?? 0, roundTripMs) > QUEUEING_MS) return null;
  const total = tcp.connected + tcp.retransmitted;
  return { lost: tcp.retransmitted, total, of: 'connects', samples: `TCP connects to ${tcp.address}` };
}

export const packetLoss = defineCause({
  id: 'packet_loss',
  rank: 210,
  title: 'Packet loss',
  layer: 'connection',
  severity: 'degraded',
  hides: ['high_latency', 'telegram_slow', 'throttled', 'transfer_stall'],
  meaning: 'The path loses packets, so requests stall and time out.',
  evidence:
    'Of many small requests on open connections, at least `diagnostics.loss_threshold_percent` needed a retransmit. ICMP loss alone is no fault.',
  fix: 'In your own network, try a cable and restart the router. Further on, show the provider the report, or use a proxy or VPN.',
  find(facts) {
    const count = lossCount(facts);
    if (!count) return null;
    const { host } = facts.seen;
    const share = count.lost / count.total;
    const onset = lossOnset(facts, share);
    const errors = (host?.counters?.rx_errors ?? 0) + (host?.counters?.tx_errors ?? 0);
    return {
      summary: `${onset ? 'The path' : 'Your network or provider'} loses packets (about ${Math.round(100 * share)}% of ${count.of}), so requests to ${serverName(facts)} stall.${describeOnset(onset)}`,
      evidence: [
        `${count.lost} of ${count.total} ${count.samples} needed a retransmit`,
        ...describeHops(onset, 'packets get through'),
        ...(errors > 0 ? [`${host?.interface} has counted ${plural(errors, 'error')} since it came up`] : []),
      ],
      fix: lossFix(facts, onset),
    };
  },
  isMeasured({ seen: { loss, proxy }, main }) {
    // With a proxy, the path that lost them is no longer the bot's.
    if (!loss) return answered(main) && (proxy !== null || loss === undefined);
    return loss.requests >= FEWEST_REQUESTS && 100 * loss.lost <= loss.threshold_percent * loss.requests;
  },
});

const LATENCY_FIXES = {
  own: 'Move closer to the Wi-Fi router or use a cable, and look for a download or a VPN on this host',
  provider:
    'Look for a download or an upload that fills your line; a mobile or satellite link is slow by nature',
  beyond: 'A VPN or proxy that is closer to the server may take a shorter way',
};

export const highLatency = defineCause({
  id: 'high_latency',
  rank: 290,
  title: 'High latency',
  layer: 'connection',
  severity: 'degraded',
  meaning: 'The network path is slow.',
  evidence: 'Requests pass the anomaly threshold, and the round trip explains it.',
  fix: 'Look for a busy link or a distant VPN exit, or raise the threshold if this is normal here.',
  find(facts) {
    const { main, roundTripMs, seen } = facts;
    const thresholdMs = seen.settings.latency_threshold_ms;
    const requests = [...seen.main, ...facts.own.flatMap(({ attempts }) => attempts)].filter(answered);
    // The fastest, so that one slow request is no verdict.
    const fastestMs = Math.min(
      ...requests.map(({ round_trip_ms: ms }) => ms ?? 0),
      seen.connections?.fastest_round_trip_ms ?? Infinity,
    );
    if (requests.length === 0 || fastestMs <= thresholdMs) return null;
    const serverMs = Math.min(...requests.map(({ timings_ms }) => timings_ms.first_byte ?? 0)) - roundTripMs;
    if (serverMs > fastestMs / 2) return null;
    const onset = latencyOnset(facts);
    const zone = onlyZone(onset);
    return {
      summary: `The network between you and ${serverName(facts)} is slow: one round trip takes ${formatDuration(roundTripMs)}.${describeOnset(onset)}`,
      evidence: [
        `A request takes ${formatDuration(answered(main) ? (main.round_trip_ms ?? 0) : fastestMs)}; the threshold is ${formatDuration(thresholdMs)}`,
        `One round trip takes ${formatDuration(roundTripMs)}, and a new connection needs several`,
        ...describeHops(onset, `it takes ${formatDuration(onset?.after?.latency_ms ?? 0)}`),
      ],
      fix: [
        zone ? LATENCY_FIXES[zone] : 'Look for a download that fills the link, or a distant VPN or proxy',
        `If this is normal here, set diagnostics.latency_anomaly_threshold_ms to ${Math.ceil((fastestMs * 1.5) / 100) * 100} in netdiag's config`,
      ],
    };
  },
});

export const QUALITY_CAUSES = [connectionResets, packetLoss, highLatency];
