import { icmpTarget, type RunContext, warnIfMissing } from '../context.js';

/** The ICMP loss of each cycle. */
export class LossWatch {
  private isRunning = false;
  /** An address that ignored pings while it answered requests. */
  private filtered: string | null = null;

  constructor(private readonly run: RunContext) {}

  /** Returns the share lost; null if not measured. A ping that is still running is not joined by another. */
  async measure(cycleId: string, pathWorks: boolean): Promise<number | null> {
    const { config, journal, pinger, signal } = this.run;
    const count = config.diagnostics.packet_loss_probe_count;
    if (count === 0 || this.isRunning) return null;
    const { target, reason } = icmpTarget(this.run);
    this.isRunning = true;
    const measuring = target === null ? Promise.resolve(null) : pinger.loss(target, count, signal);
    const result = await measuring.finally(() => {
      this.isRunning = false;
    });
    if (signal.aborted) return null;

    const statistics = result?.statistics ?? null;
    if (statistics?.received) this.filtered = null;
    else if (statistics && pathWorks) this.filtered = target;
    const isFiltered = statistics !== null && this.filtered === target;
    const indicator =
      statistics && !isFiltered
        ? {
            percent: statistics.lossPercent,
            probe_count: statistics.sent,
            avg_latency_ms: statistics.averageMs,
          }
        : null;
    if (result) warnIfMissing(this.run, 'ping', result.returncode);
    journal.write('packet_loss_probe', result?.returncode ? 'WARNING' : 'INFO', {
      packet_loss_indicator: indicator,
      details: {
        cycle_id: cycleId,
        target,
        returncode: result?.returncode ?? null,
        not_measured: isFiltered
          ? 'ICMP is filtered: requests work, and pings get no reply'
          : (reason ?? result?.reason ?? null),
      },
    });
    return indicator?.percent ?? null;
  }
}
