import { formatDuration } from '../../log/text.js';
import { TELLING_SAMPLES } from '../../probes/tcp-samples.js';
import { SHOW_PROVIDER, serverName, useProxy } from '../advice.js';
import { answered, type Rule } from '../facts.js';
import { plural } from '../wording.js';

export const connectionResets: Rule = (facts) => {
  const { connections, tcp } = facts.seen;
  if (!connections) return null;
  const reset = connections.reset + (tcp?.refused ?? 0);
  const total = connections.reset + connections.worked + (tcp?.refused ? tcp.refused + tcp.connected : 0);
  if (reset < 2) return null;
  return {
    cause: 'connection_resets',
    summary: `Something on the path, a firewall or your provider, resets some of the connections to ${serverName(facts)}.`,
    status: connections.worked === 0 ? facts.statusByMain : 'degraded',
    evidence: [`${reset} of ${plural(total, 'new connection')} were reset; others worked`],
    fix: [
      'Check for a firewall, antivirus or router feature that limits or inspects connections',
      useProxy(facts),
    ],
  };
};

const QUEUEING_MS = 300;

export const packetLoss: Rule = (facts) => {
  const { tcp, host } = facts.seen;
  if (!tcp || tcp.retransmitted < TELLING_SAMPLES || tcp.connected === 0) return null;
  // Loss leaves the other connects quick. If they are slow too, they all stood in a queue.
  if ((tcp.median_ms ?? 0) - Math.min(tcp.fastest_ms ?? 0, facts.roundTripMs) > QUEUEING_MS) return null;
  const total = tcp.connected + tcp.retransmitted;
  const percent = Math.round((100 * tcp.retransmitted) / total);
  const errors = (host?.counters?.rx_errors ?? 0) + (host?.counters?.tx_errors ?? 0);
  return {
    cause: 'packet_loss',
    summary: `Your network or provider loses packets (about ${percent}% of connects), so requests to ${serverName(facts)} stall.`,
    evidence: [
      `${tcp.retransmitted} of ${total} TCP connects to ${tcp.address} needed a retransmit`,
      ...(errors > 0 ? [`${host?.interface} has counted ${plural(errors, 'error')} since it came up`] : []),
    ],
    fix: ['Use a cable instead of Wi-Fi, stop large transfers, and restart the router', SHOW_PROVIDER],
  };
};

export const highLatency: Rule = (facts) => {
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
    cause: 'high_latency',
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
};
