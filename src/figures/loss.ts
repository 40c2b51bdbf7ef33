import { asText } from '../base/fields.js';
import { rounded } from '../base/numbers.js';
import type { Entry } from '../log/read/entry.js';
import type { PacketLoss } from './model.js';
import { Series } from './series.js';

/** ICMP loss, weighted by the packets of each probe. */
export class LossFigures {
  readonly series = new Series();
  private probes = 0;
  private probesWithLoss = 0;
  private packets = 0;
  private lostPackets = 0;
  private notMeasured = 'no ping in this period';

  add({ time, loss_percent: logged, loss_packets, details }: Entry): void {
    const percent = logged === null || details.returncode === 127 ? null : Math.min(logged, 100);
    this.series.add(time, percent);
    if (percent === null) {
      const reason = details.returncode === 127 ? 'ping is not installed' : 'ping gave no result';
      this.notMeasured = asText(details.not_measured) ?? reason;
      return;
    }
    const packets = loss_packets || 1;
    this.probes += 1;
    this.packets += packets;
    this.lostPackets += (packets * percent) / 100;
    if (percent > 0) this.probesWithLoss += 1;
  }

  result(requestsWorked: boolean): PacketLoss {
    const counts = { probes: this.probes, probes_with_loss: this.probesWithLoss };
    if (this.probes === 0) return { percent: null, ...counts, not_measured: this.notMeasured };
    if (requestsWorked && this.lostPackets === this.packets) {
      return {
        percent: null,
        ...counts,
        not_measured: 'ICMP is filtered: no ping was answered, though requests worked',
      };
    }
    return { percent: rounded((100 * this.lostPackets) / this.packets), ...counts, not_measured: null };
  }
}
