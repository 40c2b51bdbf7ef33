import { isIP } from 'node:net';
import { addressWorks, MAX_ADDRESSES, probeAddress } from '../../survey/addresses.js';
import { measureTransfers } from '../../survey/quality/transfers.js';
import { type IdleResult, testIdleConnection } from '../../telegram/idle.js';
import { fetchSampleFile } from '../../telegram/media.js';
import { hasOwnApiRoot } from '../../telegram/own-root.js';
import { transferKbps } from '../../telegram/transfers.js';
import type { RunContext } from '../context.js';
import type { Investigator } from '../incidents/investigator.js';
import type { LoopFinding } from '../incidents/reading.js';
import type { DnsWatch } from './dns.js';

/** Looks, in good times too, for the faults that a small `getMe` cannot see. */
export class DeepProbes {
  /** The last idle test that gave a result. */
  idle: IdleResult | null = null;

  constructor(
    private readonly run: RunContext,
    private readonly dns: DnsWatch,
    private readonly investigator: Investigator,
  ) {}

  get idleFinding(): LoopFinding | undefined {
    if (this.run.config.diagnostics.idle_probe_sec === 0) return 'off';
    if (!this.idle) return 'awaited';
    return this.idle.outcome === 'dead' ? undefined : 'clear';
  }

  async addresses(): Promise<void> {
    const { api, clock, journal, signal } = this.run;
    const startedAt = clock.now();
    const lookup = await this.dns.refresh(true);
    if (api.network.proxy || lookup.failure) return;
    const probes = await Promise.all(
      lookup.addresses.slice(0, MAX_ADDRESSES).map((address) => probeAddress(api, address, signal)),
    );
    signal.throwIfAborted();
    const failing = probes.filter(
      (probe) => !addressWorks(probe) && (probe.has_route || isIP(probe.address) === 4),
    );
    const addresses = probes.map(({ address, has_route, attempts }) => {
      const last = attempts.find(({ failure }) => !failure) ?? attempts[0];
      return {
        address,
        has_route,
        status_code: last?.status,
        round_trip_ms: last?.round_trip_ms,
        failure: last?.failure,
      };
    });
    journal.write('address_probe', failing.length > 0 ? 'WARNING' : 'INFO', { details: { addresses } });
    this.report(
      'addresses',
      failing
        .map(({ address }) => address)
        .sort()
        .join(' '),
      startedAt,
    );
  }

  async transfers(): Promise<void> {
    const { api, clock, config, journal, signal } = this.run;
    const startedAt = clock.now();
    const transfers = await measureTransfers(api, {}, () => true, signal);
    const hasFiles = hasOwnApiRoot(config) && transfers.download.outcome === 'complete';
    const media = hasFiles ? await fetchSampleFile(api, {}, { signal }) : null;
    signal.throwIfAborted();
    const isBad = [transfers.download, transfers.upload].some(
      (transfer) =>
        transfer.outcome === 'stalled' ||
        (transferKbps(transfer, transfers.small_request_ms ?? 0) ?? Infinity) <
          config.diagnostics.throttle_threshold_kbps,
    );
    const symptom = isBad ? 'slow or frozen' : media?.outcome === 'failed' ? 'files fail' : '';
    const details = { ...transfers, ...(media ? { media } : {}) };
    journal.write('transfer_probe', symptom ? 'WARNING' : 'INFO', { details });
    this.report('transfers', symptom, startedAt);
  }

  async idleConnection(): Promise<void> {
    const { api, clock, journal, signal } = this.run;
    const startedAt = clock.now();
    let result = await testIdleConnection(api, signal);
    signal.throwIfAborted();
    // An outage or a sleep kills a connection too.
    if (
      result.outcome === 'dead' &&
      (clock.mayBeSpoiled(startedAt) || this.investigator.sawFailureSince(startedAt))
    ) {
      result = {
        ...result,
        outcome: 'not_measured',
        error: 'the path was down or the host asleep meanwhile',
      };
    }
    journal.write('idle_probe', result.outcome === 'dead' ? 'WARNING' : 'INFO', { details: { ...result } });
    if (result.outcome === 'not_measured') return;
    this.idle = result;
    this.investigator.report('idle', result.outcome === 'dead' ? 'dead' : null, startedAt);
  }

  private report(source: 'addresses' | 'transfers', symptom: string, startedAt: number): void {
    if (!this.run.clock.mayBeSpoiled(startedAt)) this.investigator.report(source, symptom || null, startedAt);
  }
}
