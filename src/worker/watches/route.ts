import type { Hop, HopProbeDetails, RouteChangeDetails } from '../../log/details.js';
import { traceRoute } from '../../probes/icmp/traceroute.js';
import { icmpTarget, type RunContext, warnIfMissing } from '../context.js';
import { KnownRoute } from './route-change.js';

/** macOS sends one probe at a time, so each silent one costs a second. */
const PROBES_PER_HOP = process.platform === 'darwin' ? 2 : 3;

export class RouteWatch {
  private known: { target: string; route: KnownRoute } | null = null;

  constructor(private readonly run: RunContext) {}

  async tick(): Promise<void> {
    const { target, reason } = icmpTarget(this.run);
    if (target === null) {
      const details = { target, returncode: null, stderr: '', hop_count: 0, hops: [], not_measured: reason };
      this.run.journal.write('traceroute_result', 'INFO', { details });
      this.recordHops({ target, hops: [], not_measured: reason });
      return;
    }
    // Another address has another route, which is no change of route.
    if (this.known?.target !== target) this.known = { target, route: new KnownRoute() };
    const { route } = this.known;
    const first = await this.trace(target);
    const suspects = route.changedHops(first);
    // A balancer that we had not met yet shows the old router again in a second trace.
    const second = suspects.length > 0 ? await this.trace(target) : [];
    const changed = route.changedHops(second).filter((hop) => suspects.includes(hop));
    if (changed.length > 0) {
      const details: RouteChangeDetails = {
        target,
        changed_hops: changed,
        previous_hops: route.latest,
        hops: second,
      };
      this.run.journal.write('route_changed', 'WARNING', { details });
      this.known = { target, route: new KnownRoute() };
    }
    // A suspect that the second trace neither confirmed nor cleared is left for the next time.
    const isCleared = suspects.every((hop) => second.some((seen) => seen.hop === hop && seen.ip !== null));
    if (changed.length === 0 && isCleared && first.length > 0) route.learn(first);
    if (second.length > 0) this.known.route.learn(second);
  }

  private async trace(target: string): Promise<Hop[]> {
    const { config, journal, signal } = this.run;
    const trace = await traceRoute(target, PROBES_PER_HOP, {
      timeoutMs: config.timeouts_ms.subprocess,
      signal,
    });
    signal.throwIfAborted();
    warnIfMissing(this.run, 'traceroute', trace.returncode);
    const { hops, returncode, stderr, not_measured } = trace;
    journal.write('traceroute_result', returncode === 0 ? 'INFO' : 'WARNING', {
      details: { target, returncode, stderr, hop_count: hops.length, hops, not_measured },
    });
    this.recordHops({ target, hops: trace.samples, not_measured });
    return hops;
  }

  /** From the trace's own probes, so it costs no packet more. The report sums them up. */
  private recordHops(details: HopProbeDetails): void {
    this.run.journal.write('hop_probe', 'INFO', { details });
  }
}
