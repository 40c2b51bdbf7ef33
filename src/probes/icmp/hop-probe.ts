import { pause, waitFor } from '../../base/deadline.js';
import type { Hop, HopSample } from '../../log/details.js';
import { refusedFlag, runTraceroute } from './traceroute.js';
import { type HopLine, parseHopLines, toHop, toHopSample, withoutRepeatedEnd } from './traceroute-output.js';

export interface HopPlan {
  address: string;
  /** `many` gives loss by hop; `few` only who answers, and how fast. */
  probes: 'few' | 'many';
  waitSec: number;
  timeoutMs: number;
  signal: AbortSignal;
}

/** Whatever lies further is neither the user's nor the provider's. */
const LAST_HOP = 16;
/** At 7% loss, 60 probes all pass once in 80 times. */
const AT_ONCE = { few: { rounds: 1, probesPerHop: 3 }, many: { rounds: 12, probesPerHop: 5 }, gapMs: 125 };
/** A tool that sends one probe at a time runs once for each hop, since a lost one costs it a second. */
const HOP_BY_HOP = { few: { rounds: 1, probesPerHop: 2 }, many: { rounds: 4, probesPerHop: 10 }, gapMs: 250 };

/** TTL-limited packets to one address, summed up by hop. No router is ever addressed. */
export async function probeHops(
  plan: HopPlan,
): Promise<{ hops: Hop[]; samples: HopSample[]; not_measured: string | null }> {
  const { address, waitSec, signal } = plan;
  const endMs = performance.now() + plan.timeoutMs;
  const byHop = new Map<number, HopLine>();
  let complaint = 'no time was left';
  let lastHop = LAST_HOP;

  const trace = async (probesPerHop: number, hop?: number) => {
    const reach = hop ? { firstHop: hop, lastHop: hop } : { lastHop, isAtOnce: true };
    const limits = { timeoutMs: endMs - performance.now(), signal };
    const result = await runTraceroute({ address, probesPerHop, waitSec, ...reach }, limits);
    complaint = result.complaint;
    for (const line of parseHopLines(result.stdout)) {
      // GNU's counts from 1, wherever it starts.
      const number = hop ?? line.hop;
      byHop.set(number, { hop: number, probes: [...(byHop.get(number)?.probes ?? []), ...line.probes] });
      if (toHop(line).ips.includes(address)) lastHop = Math.min(lastHop, number);
    }
    return result;
  };

  const runs: Promise<unknown>[] = [];
  const first = process.platform === 'darwin' ? null : trace(AT_ONCE[plan.probes].probesPerHop);
  const early = first && (await (plan.probes === 'few' ? first : waitFor(first, AT_ONCE.gapMs, signal)));
  const isAtOnce = first !== null && !(early && refusedFlag(early) === 'N');
  const {
    [plan.probes]: { rounds, probesPerHop },
    gapMs,
  } = isAtOnce ? AT_ONCE : HOP_BY_HOP;
  const hasFailed = isAtOnce && early && byHop.size === 0;
  for (let round = Number(isAtOnce); round < rounds && !hasFailed && !signal.aborted; round++) {
    if (isAtOnce) runs.push(trace(probesPerHop));
    else for (let hop = 1; hop <= lastHop; hop++) runs.push(trace(probesPerHop, hop));
    if (round < rounds - 1) await pause(gapMs, signal);
  }
  await Promise.all([first, ...runs]);

  const lines = withoutRepeatedEnd(
    Array.from({ length: lastHop }, (_, index) => byHop.get(index + 1) ?? { hop: index + 1, probes: [] }),
  );
  return {
    hops: lines.map(toHop),
    samples: lines.map(toHopSample),
    not_measured: byHop.size > 0 ? null : complaint,
  };
}
