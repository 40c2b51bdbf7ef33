export interface PingStatistics {
  sent: number;
  received: number;
  lossPercent: number;
  averageMs: number | null;
}

/** The closing lines of iputils, BusyBox, GNU or macOS ping. Null if they are missing: that is not 0% loss. */
export function parsePingStatistics(output: string): PingStatistics | null {
  const counts = /^(\d{1,9}) packets transmitted, (\d{1,9}) (?:packets )?received/m.exec(output);
  const sent = Number(counts?.[1] ?? 0);
  if (sent === 0) return null;
  const received = Math.min(sent, Number(counts?.[2]));
  const average = /^(?:rtt|round-trip) min\/avg\/max\S* = [\d.]+\/(\d+(?:\.\d+)?)\//m.exec(output)?.[1];
  return {
    sent,
    received,
    lossPercent: Math.round((1 - received / sent) * 100_000) / 1000,
    averageMs: average === undefined ? null : Number(average),
  };
}

/** `too_big`: a router or this host said so. `silent`: the packet vanished. */
export type EchoResult = 'reply' | 'too_big' | 'silent';

export function parseEcho(output: string): EchoResult {
  // macOS begins its error lines with "bytes from" too, so a reply is known by its time.
  if (/^\d+ bytes from .*seq=\d+.* time[=<]/m.test(output)) return 'reply';
  return /frag(mentation)? needed|message too long|packet too big/i.test(output) ? 'too_big' : 'silent';
}

/** The MTU that a "too big" error names, if it names one. */
export function parseAdvertisedMtu(output: string): number | null {
  const mtu = /\bmtu[ =:]+(\d{2,5})\b/i.exec(output)?.[1];
  return mtu === undefined ? null : Number(mtu);
}
