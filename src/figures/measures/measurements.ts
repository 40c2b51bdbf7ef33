import { asAmount, asFields, asText } from '../../base/fields.js';
import { type Entry, wholeRecord } from '../../log/read/entry.js';
import { PHASES, type Phase } from '../../log/record.js';
import { CycleCounts, type PackedCycleCounts } from './cycle-counts.js';
import { Histogram, type PackedHistogram } from './histogram.js';
import { addHopProbe } from './hop-loss.js';
import { HopTable, type PackedHopTable } from './hop-table.js';
import { LossFigures, type PackedLoss } from './loss.js';
import { addTrace } from './route.js';
import { type PackedSignatures, Signatures } from './signatures.js';

export interface LastRecord {
  time: number;
  timestamp_utc: string;
  destination_ip: string | null;
  api_host: string | null;
}

export interface PackedMeasurements {
  records: [count: number, first: number, last: number];
  last: LastRecord | null;
  cycles: PackedCycleCounts;
  phases: Partial<Record<Phase, PackedHistogram>>;
  loss: PackedLoss;
  traces: PackedHopTable;
  hop_probes: PackedHopTable;
  path_mtu: number | null;
  errors: PackedSignatures;
}

function asLastRecord(record: Entry | LastRecord | null): LastRecord | null {
  if (!record || 'api_host' in record) return record;
  const { time, timestamp_utc, destination_ip } = record;
  const host = asText(asFields(wholeRecord(record)?.dns_resolution).host);
  return { time, timestamp_utc, destination_ip, api_host: host };
}

/** The figures that each record adds to by itself. Those of two periods merge into exactly those of both. */
export class Measurements {
  readonly records = { count: 0, first: Infinity, last: -Infinity };
  readonly cycles = new CycleCounts();
  readonly phases = PHASES.map((phase) => ({ phase, histogram: new Histogram() }));
  readonly loss = new LossFigures();
  readonly traces = new HopTable();
  readonly hopProbes = new HopTable();
  readonly errors = new Signatures();
  pathMtu: number | null = null;
  private lastAdded: Entry | LastRecord | null = null;
  private latest: Entry | LastRecord | null = null;

  /** Returns the key of the record's problem, if it tells of one. */
  add(entry: Entry): number | null {
    const { event, details, time } = entry;
    // What netdiag.py's log only implies has no line, and is no record.
    if (entry.line !== '') this.addRecords(1, time, time, entry);
    this.cycles.add(entry);
    if (event === 'active_cycle_result' && details.ping_success) {
      for (const { phase, histogram } of this.phases) {
        const ms = asAmount(entry.timings_ms[phase]);
        if (ms !== null) histogram.add(ms);
      }
    } else if (event === 'packet_loss_probe') this.loss.add(entry);
    else if (event === 'traceroute_result') addTrace(this.traces, details);
    else if (event === 'hop_probe') addHopProbe(this.hopProbes, details);
    else if (event === 'mtu_discovery') this.pathMtu = asAmount(details.detected_mtu) ?? this.pathMtu;
    return this.errors.add(entry);
  }

  /** The wall clock may have been set back, so time decides only where the order of the records does not. */
  lastRecord(wereInOrder: boolean): LastRecord | null {
    return asLastRecord(wereInOrder ? this.lastAdded : this.latest);
  }

  pack(): PackedMeasurements {
    const { count, first, last } = this.records;
    const used = this.phases.filter(({ histogram }) => histogram.count > 0);
    return {
      records: [count, first, last],
      last: this.lastRecord(true),
      cycles: this.cycles.pack(),
      phases: Object.fromEntries(used.map(({ phase, histogram }) => [phase, histogram.pack()])),
      loss: this.loss.pack(),
      traces: this.traces.pack(),
      hop_probes: this.hopProbes.pack(),
      path_mtu: this.pathMtu,
      errors: this.errors.pack(),
    };
  }

  merge(packed: PackedMeasurements): void {
    if (packed.last) this.addRecords(...packed.records, packed.last);
    this.cycles.merge(packed.cycles);
    for (const { phase, histogram } of this.phases) {
      const part = packed.phases[phase];
      if (part) histogram.merge(part);
    }
    this.loss.merge(packed.loss);
    this.traces.merge(packed.traces);
    this.hopProbes.merge(packed.hop_probes);
    this.pathMtu = packed.path_mtu ?? this.pathMtu;
    this.errors.merge(packed.errors);
  }

  private addRecords(count: number, first: number, last: number, lastRecord: Entry | LastRecord): void {
    const { records } = this;
    if (last >= records.last) this.latest = lastRecord;
    this.lastAdded = lastRecord;
    records.count += count;
    records.first = Math.min(records.first, first);
    records.last = Math.max(records.last, last);
  }
}
