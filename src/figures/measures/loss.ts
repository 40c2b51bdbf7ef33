import { asText } from '../../base/fields.js';
import { rounded } from '../../base/numbers.js';
import type { Entry } from '../../log/read/entry.js';
import type { PacketLoss } from '../model.js';

export type PackedLoss = [
  probes: number,
  probesWithLoss: number,
  packets: number,
  lostParts: number,
  notMeasured: string | null,
];

/** Lost packets are counted in whole parts, which add up to the same in any order. */
const PARTS_A_PACKET = 100_000;

/** Of a `packet_loss_probe`; null if it measured nothing. */
export function lossPercentIn({ loss_percent: logged, details }: Entry): number | null {
  return logged === null || details.returncode === 127 ? null : Math.min(logged, 100);
}

/** ICMP loss, weighted by the packets of each probe. */
export class LossFigures {
  private probes = 0;
  private probesWithLoss = 0;
  private packets = 0;
  private lostParts = 0;
  private notMeasured: string | null = null;

  add(entry: Entry): void {
    const { details } = entry;
    const percent = lossPercentIn(entry);
    if (percent === null) {
      const reason = details.returncode === 127 ? 'ping is not installed' : 'ping gave no result';
      this.notMeasured = asText(details.not_measured) ?? reason;
      return;
    }
    const packets = entry.loss_packets || 1;
    this.merge([
      1,
      Number(percent > 0),
      packets,
      Math.round((packets * percent * PARTS_A_PACKET) / 100),
      null,
    ]);
  }

  pack(): PackedLoss {
    return [this.probes, this.probesWithLoss, this.packets, this.lostParts, this.notMeasured];
  }

  merge([probes, probesWithLoss, packets, lostParts, notMeasured]: PackedLoss): void {
    this.probes += probes;
    this.probesWithLoss += probesWithLoss;
    this.packets += packets;
    this.lostParts += lostParts;
    this.notMeasured = notMeasured ?? this.notMeasured;
  }

  result(requestsWorked: boolean): PacketLoss {
    const counts = { probes: this.probes, probes_with_loss: this.probesWithLoss };
    if (this.probes === 0)
      return { percent: null, ...counts, not_measured: this.notMeasured ?? 'no ping in this period' };
    const lostShare = this.lostParts / PARTS_A_PACKET / this.packets;
    if (requestsWorked && lostShare === 1) {
      return {
        percent: null,
        ...counts,
        not_measured: 'ICMP is filtered: no ping was answered, though requests worked',
      };
    }
    return { percent: rounded(100 * lostShare), ...counts, not_measured: null };
  }
}
