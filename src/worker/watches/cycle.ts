import { waitFor } from '../../base/deadline.js';
import type { CycleDetails, DeliveryResult } from '../../log/details.js';
import type { Lookup } from '../../probes/dns/lookup.js';
import type { HttpChannel } from '../../probes/http/channel.js';
import type { Route } from '../../probes/http/connection.js';
import type { SessionSlot } from '../../probes/http/tls.js';
import { type Reply, replyError } from '../../telegram/reply.js';
import type { RunContext } from '../context.js';
import type { Investigator } from '../incidents/investigator.js';
import { logAttempt } from '../request-record.js';
import { type BotWatch, symptomOf } from './bot.js';
import type { DeliveryWatch } from './delivery.js';
import type { DnsWatch } from './dns.js';
import { HostWatch } from './host.js';
import { LossWatch } from './loss.js';
import { Outages } from './outages.js';

/** After a wake the network needs a moment to come up. That is no outage. */
const WAKE_GRACE_MS = 10_000;
/** A lookup or a connect that takes this long has probably had to be sent again. */
const RESENT_MS = 950;

export interface CycleParts {
  dns: DnsWatch;
  bot: BotWatch;
  delivery: DeliveryWatch;
  investigator: Investigator;
  /** The path works again after an outage. */
  onRecovered(): void;
  /** The timed requests are over: others may use the network and the CPU. */
  onQuiet(): void;
}

interface Probe {
  id: string;
  startedAt: number;
  reply: Reply;
  lookup: Lookup;
  failedAttempts: number;
}

/** The active cycle: DNS, `getMe` on a new connection, the bot's other calls on the same one, then ping. */
export class ActiveCycle {
  private readonly session: SessionSlot = {};
  private readonly outages: Outages;
  private readonly loss: LossWatch;
  private readonly host: HostWatch;
  private lastId = 0;

  constructor(
    private readonly run: RunContext,
    private readonly parts: CycleParts,
  ) {
    this.outages = new Outages(run);
    this.loss = new LossWatch(run);
    this.host = new HostWatch(run);
  }

  async tick(nextCycleInMs: () => number): Promise<void> {
    const { api, clock, journal, signal } = this.run;
    // netdiag.py's ids are epoch milliseconds; ours stay unique when the clock is set back.
    this.lastId = Math.max(Date.now(), this.lastId + 1);
    const id = String(this.lastId);
    const startedAt = clock.now();
    const lookup = await this.parts.dns.refresh(false);

    const { probe, delivery } = await api.withChannel(this.route(lookup), async (channel) => {
      const found = await this.probe(channel, id, startedAt, lookup);
      return { probe: found, delivery: this.counts(found) ? await this.followUp(channel, found) : null };
    });
    this.parts.onQuiet();
    if (signal.aborted || !this.counts(probe)) return;

    const hasDropped = this.trackOutage(probe);
    const loss = this.loss.measure(id, probe.reply.exchange.failure === null).then((percent) => {
      // ICMP loss alone is no fault, but it is a reason to look at TCP.
      this.parts.investigator.report('ping', percent && percent < 100 ? 'loss' : null);
    });
    const extras = Promise.all([loss, this.host.look(hasDropped)]).catch((error) =>
      journal.loopError('cycle', error),
    );
    // A ping that hangs must not cost the next cycle its slot.
    await waitFor(extras, Math.min(nextCycleInMs() - 5, 3000), signal);
    this.record(probe, delivery);
  }

  /** The first connection uses the snapshot's lookup; a retry after a failed one asks again. */
  private route(lookup: Lookup): Partial<Route> {
    if (this.run.api.network.proxy) return { session: this.session };
    let isFirst = true;
    const resolve = async (signal: AbortSignal) => {
      const isReusable = isFirst || !lookup.failure;
      isFirst = false;
      return isReusable
        ? lookup
        : this.run.api.network.names.lookup(this.run.config.resolved.api.host, signal);
    };
    return { session: this.session, resolve };
  }

  private async probe(channel: HttpChannel, id: string, startedAt: number, lookup: Lookup): Promise<Probe> {
    const { api, journal, signal, config } = this.run;
    const { investigator } = this.parts;
    let failedAttempts = 0;
    const onAttempt = (reply: Reply, attempt: number) => {
      logAttempt(journal, id, reply, attempt);
      if (reply.outcome !== 'failed') return;
      failedAttempts += 1;
      // At once: with its retries, a cycle can take half a minute to fail.
      if (!this.isJustAwake(startedAt)) investigator.report('request', symptomOf(reply, Infinity), startedAt);
    };
    const reply = await api.probe(channel, { signal, retry: true, onAttempt });
    if (reply.exchange.timings.connect !== null && !config.resolved.proxy)
      journal.context.destination_ip = reply.exchange.destination.ip;
    return { id, startedAt, reply, lookup, failedAttempts };
  }

  private isJustAwake(startedAt: number): boolean {
    return this.run.clock.wokeSince(startedAt - WAKE_GRACE_MS);
  }

  /** A cycle that spans a suspension measured the sleep, not the network. */
  private counts({ reply, startedAt }: Probe): boolean {
    return !(reply.outcome === 'failed'
      ? this.isJustAwake(startedAt)
      : this.run.clock.wokeSince(startedAt + 0.001));
  }

  private symptom({ reply, lookup, failedAttempts }: Probe): string | null {
    const { config, api } = this.run;
    const own = symptomOf(reply, config.diagnostics.latency_anomaly_threshold_ms);
    if (reply.outcome === 'failed') return own;
    const slowConnectMs = (lookup.addresses.length > 1 && api.network.dialPolicy.attemptMs) || RESENT_MS;
    const signs = [
      own,
      failedAttempts > 0 && 'retried',
      api.heldSec() > 0 && 'rate limited',
      !api.network.proxy && (lookup.duration_ms ?? 0) > RESENT_MS && 'slow lookup',
      (reply.exchange.timings.connect ?? 0) > slowConnectMs && 'slow connect',
    ];
    return signs.filter(Boolean).join(', ') || null;
  }

  private async followUp(channel: HttpChannel, probe: Probe): Promise<DeliveryResult | null> {
    const { journal, signal } = this.run;
    const { investigator, bot, delivery } = this.parts;
    const { id, reply, startedAt } = probe;
    if (signal.aborted) return null;
    investigator.report('request', this.symptom(probe), startedAt, reply.outcome === 'failed');
    if (reply.outcome !== 'ok') return null;

    const onAttempt = (attempted: Reply, attempt: number) => logAttempt(journal, id, attempted, attempt);
    const result = await delivery.verify(channel, id, startedAt, { signal, retry: true, onAttempt });
    investigator.report(
      'delivery',
      delivery.conflict ?? (delivery.fault && `HTTP ${delivery.fault.request.status}`),
      startedAt,
    );
    // Not retried: a survey follows any failure, and the next cycle asks again.
    investigator.report('bot', await bot.look(channel, { signal, onAttempt }), startedAt);
    return result;
  }

  private trackOutage({ reply, startedAt, failedAttempts }: Probe): boolean {
    if (reply.outcome === 'failed') return this.outages.failed(startedAt, replyError(reply));
    if (this.outages.reached(failedAttempts > 0 ? this.run.clock.now() : startedAt)) this.parts.onRecovered();
    return false;
  }

  private record({ id, reply, failedAttempts }: Probe, delivery: DeliveryResult | null): void {
    const { config, journal, clock, announce } = this.run;
    const { exchange, outcome } = reply;
    const latencyMs = outcome === 'ok' ? exchange.roundTripMs : null;
    const thresholdMs = config.diagnostics.latency_anomaly_threshold_ms;
    const measured = {
      round_trip_latency_ms: latencyMs,
      retries: outcome === 'failed' ? failedAttempts - 1 : failedAttempts,
    };
    if (latencyMs !== null && latencyMs > thresholdMs) {
      const ping = { retries: measured.retries, status_code: exchange.status, error: null };
      journal.write('latency_anomaly', 'WARNING', {
        ...measured,
        timings_ms: exchange.timings,
        details: { threshold_ms: thresholdMs, cycle_id: id, ping_details: ping },
      });
    }
    const incident = this.parts.investigator.endCycle();
    const details: CycleDetails = {
      cycle_id: id,
      ping_success: outcome === 'ok',
      delivery_result: delivery,
      outcome,
      failed_attempts: failedAttempts,
      error: replyError(reply),
      incident_id: incident?.incident_id ?? null,
      cause: incident?.cause ?? null,
      monitored_ms: clock.now(),
    };
    const level = outcome === 'ok' && !delivery?.error ? 'INFO' : 'WARNING';
    const record = journal.write('active_cycle_result', level, {
      ...measured,
      ...(outcome === 'ok' ? { timings_ms: exchange.timings } : {}),
      details,
    });
    announce('cycle', {
      ...(record.details as CycleDetails),
      latency_ms: latencyMs,
      address: exchange.destination.ip,
    });
  }
}
