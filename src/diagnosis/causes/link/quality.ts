import { plural } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import { TELLING_SAMPLES } from '../../../probes/http/tcp-samples.js';
import { SHOW_PROVIDER, serverName, useProxy } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { answered } from '../../facts.js';

export const connectionResets = defineCause({
  id: 'connection_resets',
  rank: 200,
  title: 'Connections reset',
  layer: 'connection',
  severity: 'degraded',
  meaning: 'A firewall or filter on the path cuts some connections.',
  evidence: 'At least two new connections to an address are reset, and others work.',
  fix: 'Check firewalls and the router; else go round the filter with a proxy or VPN.',
  find(facts) {
    const { connections, tcp } = facts.seen;
    if (!connections) return null;
    const reset = connections.reset + (tcp?.refused ?? 0);
    const total = connections.reset + connections.worked + (tcp?.refused ? tcp.refused + tcp.connected : 0);
    if (reset < 2) return null;
    return {
      summary: `Something on the path, a firewall or your provider, resets some of the connections to ${serverName(facts)}.`,
      status: connections.worked === 0 ? facts.statusByMain : 'degraded',
      evidence: [`${reset} of ${plural(total, 'new connection')} were reset; others worked`],
      fix: [
        'Check for a firewall, antivirus or router feature that limits or inspects connections',
        useProxy(facts),
      ],
    };
  },
});

const QUEUEING_MS = 300;

export const packetLoss = defineCause({
  id: 'packet_loss',
  rank: 210,
  title: 'Packet loss',
  layer: 'connection',
  severity: 'degraded',
  hides: ['high_latency', 'telegram_slow', 'throttled', 'transfer_stall'],
  meaning: 'The path loses packets, so requests stall and time out.',
  evidence: 'At least three sampled TCP connects needed a retransmit. ICMP loss alone is no fault.',
  fix: 'Try a cable instead of Wi-Fi, restart the router, then show the provider the report.',
  find(facts) {
    const { tcp, host } = facts.seen;
    if (!tcp || tcp.retransmitted < TELLING_SAMPLES || tcp.connected === 0) return null;
    // Loss leaves the other connects quick. If they are slow too, they all stood in a queue.
    if ((tcp.median_ms ?? 0) - Math.min(tcp.fastest_ms ?? 0, facts.roundTripMs) > QUEUEING_MS) return null;
    const total = tcp.connected + tcp.retransmitted;
    const percent = Math.round((100 * tcp.retransmitted) / total);
    const errors = (host?.counters?.rx_errors ?? 0) + (host?.counters?.tx_errors ?? 0);
    return {
      summary: `Your network or provider loses packets (about ${percent}% of connects), so requests to ${serverName(facts)} stall.`,
      evidence: [
        `${tcp.retransmitted} of ${total} TCP connects to ${tcp.address} needed a retransmit`,
        ...(errors > 0 ? [`${host?.interface} has counted ${plural(errors, 'error')} since it came up`] : []),
      ],
      fix: ['Use a cable instead of Wi-Fi, stop large transfers, and restart the router', SHOW_PROVIDER],
    };
  },
});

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
    return {
      summary: `The network between you and ${serverName(facts)} is slow: one round trip takes ${formatDuration(roundTripMs)}.`,
      evidence: [
        `A request takes ${formatDuration(answered(main) ? (main.round_trip_ms ?? 0) : fastestMs)}; the threshold is ${formatDuration(thresholdMs)}`,
        `One round trip takes ${formatDuration(roundTripMs)}, and a new connection needs several`,
      ],
      fix: [
        'Look for a download that fills the link, or a distant VPN or proxy',
        `If this is normal here, raise the threshold under diagnostics: \`"latency_anomaly_threshold_ms": ${Math.ceil((fastestMs * 1.5) / 100) * 100}\``,
      ],
    };
  },
});

export const QUALITY_CAUSES = [connectionResets, packetLoss, highLatency];
