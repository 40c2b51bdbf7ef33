import { isIP } from 'node:net';
import { formatDuration } from '../../../base/time.js';
import type { Note } from '../../cause.js';
import { answered, type Facts } from '../../facts.js';
import { describeRequest } from '../../wording.js';
import { avoidsIpv6, connectMsWithSeveralAddresses, hasBrokenIpv6 } from './addresses.js';

const NODE_ATTEMPT_MS = 250;

function proxyNotes({ seen: { proxy, direct } }: Facts): Note[] {
  if (!proxy || !direct || answered(direct.request)) return [];
  return [
    `The direct path is blocked (${describeRequest(direct.request)}), and the proxy ${proxy.url} gets around it`,
    proxy.from_environment &&
      `That proxy comes from ${proxy.source} in this environment. A bot that runs as a service often lacks the variable: set the proxy in its config`,
  ];
}

export function routeNotes(facts: Facts): Note[] {
  const { settings } = facts.seen;
  const connectMs = connectMsWithSeveralAddresses(facts) ?? 0;
  return [
    ...proxyNotes(facts),
    facts.own.some(({ address, has_route }) => isIP(address) === 6 && !has_route) &&
      'This host has no IPv6 route; IPv4 is enough',
    hasBrokenIpv6(facts) &&
      avoidsIpv6(facts) &&
      "IPv6 is broken here, and OpenClaw's settings already keep it on IPv4",
    settings.attempt_ms === null &&
      connectMs > NODE_ATTEMPT_MS &&
      `Connecting takes ${formatDuration(connectMs)}, and OpenClaw's autoSelectFamily is already off, so it waits`,
  ];
}

export function routeGaps({ seen: { settings } }: Facts): Note[] {
  return [settings.ipv4_only && 'IPv6: network.ipv4_only is set'];
}
