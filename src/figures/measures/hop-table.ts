import { Histogram, type PackedHistogram } from './histogram.js';

export const MAX_HOPS = 64;
const MAX_ADDRESSES_A_HOP = 6;
const MAX_TARGETS = 16;

export interface HopCounts {
  hop: number;
  sent: number;
  answered: number;
  /** Of `sent`, those of probes that ended here with no answer, and so tried no later hop. */
  sentLast: number;
  addresses: string[];
}

export type HopTotals = HopCounts & { latency: Histogram };

type PackedHop = [
  hop: number,
  sent: number,
  answered: number,
  sentLast: number,
  addresses: string[],
  latency: PackedHistogram,
];

export interface PackedHopTable {
  paths: [target: string | null, probes: number, hops: PackedHop[]][];
  not_measured: string | null;
}

type Path = Map<number, HopTotals>;

function addTo(path: Path, { hop, sent, answered, sentLast, addresses }: HopCounts): Histogram {
  let totals = path.get(hop);
  if (!totals) {
    totals = { hop, sent: 0, answered: 0, sentLast: 0, addresses: [], latency: new Histogram() };
    path.set(hop, totals);
  }
  totals.sent += sent;
  totals.answered += answered;
  totals.sentLast += sentLast;
  for (const address of addresses) {
    if (totals.addresses.length < MAX_ADDRESSES_A_HOP && !totals.addresses.includes(address))
      totals.addresses.push(address);
  }
  return totals.latency;
}

/** Answers and latency by target and hop. */
export class HopTable {
  private readonly targets = new Map<string | null, { probes: number; path: Path }>();
  notMeasured: string | null = null;

  add(target: string | null, hops: (HopCounts & { latencyMs: number | null })[]): void {
    const path = this.pathTo(target, 1);
    if (!path) return;
    for (const hop of hops) {
      const latency = addTo(path, hop);
      if (hop.latencyMs !== null) latency.add(hop.latencyMs);
    }
  }

  /** Paths to different addresses do not add up, so this is the one that was probed most. */
  mainPath(): { target: string | null; probes: number; hops: HopTotals[] } | null {
    const [main] = [...this.targets].sort(([, a], [, b]) => b.probes - a.probes);
    if (!main) return null;
    const [target, { probes, path }] = main;
    return { target, probes, hops: [...path.values()].sort((a, b) => a.hop - b.hop) };
  }

  pack(): PackedHopTable {
    const packHop = ({ hop, sent, answered, sentLast, addresses, latency }: HopTotals): PackedHop => [
      hop,
      sent,
      answered,
      sentLast,
      addresses,
      latency.pack(),
    ];
    return {
      paths: [...this.targets].map(([target, { probes, path }]) => [
        target,
        probes,
        [...path.values()].map(packHop),
      ]),
      not_measured: this.notMeasured,
    };
  }

  merge({ paths, not_measured }: PackedHopTable): void {
    this.notMeasured = not_measured ?? this.notMeasured;
    for (const [target, probes, hops] of paths) {
      const path = this.pathTo(target, probes);
      if (!path) continue;
      for (const [hop, sent, answered, sentLast, addresses, latency] of hops) {
        addTo(path, { hop, sent, answered, sentLast, addresses }).merge(latency);
      }
    }
  }

  private pathTo(target: string | null, addedProbes: number): Path | null {
    if (!this.targets.has(target) && this.targets.size >= MAX_TARGETS) return null;
    const known = this.targets.get(target) ?? { probes: 0, path: new Map() };
    this.targets.set(target, known);
    known.probes += addedProbes;
    return known.path;
  }
}
