import { measurePathMtu } from '../../probes/icmp/mtu.js';
import { icmpTarget, type RunContext } from '../context.js';

const REPLY_WAIT_MS = 1000;

export class MtuWatch {
  private last: number | null = null;

  constructor(private readonly run: RunContext) {}

  async tick(): Promise<void> {
    const { api, config, journal, pinger, signal } = this.run;
    const { target, reason } = icmpTarget(this.run);
    const { mtu, attempts, not_measured } =
      target === null
        ? { mtu: null, attempts: [], not_measured: reason }
        : await measurePathMtu(pinger, target, config.diagnostics, { waitMs: REPLY_WAIT_MS }, signal);
    signal.throwIfAborted();
    const previous = this.last;
    this.last = mtu ?? previous;
    journal.write('mtu_discovery', mtu === null && !api.network.proxy ? 'WARNING' : 'INFO', {
      details: {
        target,
        detected_mtu: mtu,
        changed: previous !== null && this.last !== previous,
        attempts,
        previous_mtu: previous,
        not_measured,
      },
    });
  }
}
