import { waitFor } from '../../base/deadline.js';
import type { DeliveryResult } from '../../log/details.js';
import type { Lookup } from '../../probes/dns/lookup.js';
import type { HttpChannel } from '../../probes/http/channel.js';
import type { Route } from '../../probes/http/connection.js';
import type { SessionSlot } from '../../probes/http/tls.js';
import { type Reply, replyError } from '../../telegram/reply.js';
import type { RunContext } from '../context.js';
import type { Investigator } from '../incidents/investigator.js';
import { logAttempt } from '../request-record.js';
import { type BotWatch, symptomOf } from './bot.js';
import { recordCycle } from './cycle-record.js';
import type { DeliveryWatch } from './delivery.js';
import type { DnsWatch } from './dns.js';
import { HANG_MS, HangTimer } from './hang.js';
import { HostWatch } from './host.js';
import { LossWatch } from './loss.js';
import type { Outages } from './outages.js';
import type { WakeWatch } from './wake.js';

/** A lookup or a connect that takes this long has probably had to be sent again. */
const RESENT_MS = 950;
const RESET_MEMORY_CYCLES = 10;

export interface CycleParts {
  dns: DnsWatch;
  bot: BotWatch;
  delivery: DeliveryWatch;
  investigator: Investigator;
  outages: Outages;
  wake: WakeWatch;
  /** The path works again after an outage. */
  onRecovered(): void;
  /** The timed requests are over: others may use the network and the CPU. */
  onQuiet(): void;
}

interface Probe {
  id: string;
  startedAt: number;
  /** From when a failure counts: earlier than the start, if it has lasted since a wake. */
  edge: number;
  reply: Reply;
  lookup: Lookup;
  failedAttempts: number;
}

/** The active cycle: DNS, `getMe` on a new connection, the bot's other calls on the same one, then ping. */
export class ActiveCycle {
  private readonly session: SessionSlot = {};
  private readonly hangs: Record<'probe' | 'followUp', HangTimer>;
  private readonly loss: LossWatch;
  private readonly host: HostWatch;
  private lastId = 0;
  private cyclesSinceCut = Infinity;

  constructor(
    private readonly run: RunContext,
    private readonly parts: CycleParts,
  ) {
    const floorMs = Math.max(HANG_MS, run.config.diagnostics.latency_anomaly_threshold_ms);
    this.hangs = { probe: new HangTimer(floorMs), followUp: new HangTimer(floorMs) };
    this.loss = new LossWatch(run);
    this.host = new HostWatch(run);
  }

  /** A connection of one of the last cycles was cut or refused. */
  get hasMetResets(): boolean {
    return this.cyclesSinceCut <= RESET_MEMORY_CYCLES;
  }

  async tick(nextCycleInMs: () => number): Promise<void> {
    const { clock, journal, signal } = this.run;
    // netdiag.py's ids are epoch milliseconds; ours stay unique when the clock is set back.
    this.lastId = Math.max(Date.now(), this.lastId + 1);
    const id = String(this.lastId);
    this.cyclesSinceCut += 1;
    // First, since the requests take the route that its process takes.
    await this.parts.bot.lookAtProcess();
    const measured = await this.requests(id, clock.now());
    this.parts.onQuiet();
    if (signal.aborted || !measured) return;

    const { probe, delivery } = measured;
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
    const { symptom, since } = await this.parts.bot.processSymptom();
    this.parts.investigator.report('process', symptom, since);
    recordCycle(this.run, probe, delivery, this.parts.investigator.endCycle());
  }

  /** Null if a sleep, or the grace after one, makes the result worthless. */
  private async requests(id: string, startedAt: number) {
    const { api, clock } = this.run;
    const { dns, wake } = this.parts;
    const edge = wake.edgeOf(startedAt);
    const stopTimer = this.watchForHang(this.hangs.probe, startedAt, edge);
    let channel: HttpChannel | undefined;
    try {
      const { signal } = wake;
      const lookup = await dns.refresh(false, signal);
      channel = api.channel(this.route(lookup));
      const probe = await this.probe(channel, { id, startedAt, edge, lookup }, signal);
      const hasWorked = probe.reply.outcome !== 'failed';
      stopTimer(hasWorked && probe.failedAttempts === 0);
      if (!wake.counts(startedAt, hasWorked)) return null;
      const delivery = await this.followUp(channel, probe);
      return clock.wokeSince(startedAt + 0.001) ? null : { probe, delivery };
    } finally {
      stopTimer(false);
      channel?.close();
    }
  }

  /** With its timeouts and retries, a cycle can take half a minute to fail. The survey does not wait. */
  private watchForHang(timer: HangTimer, startedAt: number, edge: number): (hasWorked: boolean) => void {
    const { investigator } = this.parts;
    const stop = timer.start(() => {
      if (!this.run.clock.mayBeSpoiled(startedAt)) investigator.report('hang', 'no answer', edge);
    });
    return (hasWorked) => {
      stop(hasWorked);
      investigator.report('hang', null, edge);
    };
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

  private async probe(
    channel: HttpChannel,
    start: Omit<Probe, 'reply' | 'failedAttempts'>,
    signal: AbortSignal,
  ): Promise<Probe> {
    const { api, clock, journal } = this.run;
    let failedAttempts = 0;
    const onAttempt = (reply: Reply, attempt: number) => {
      this.noteAttempt(start.id, reply, attempt);
      if (reply.outcome !== 'failed') return;
      failedAttempts += 1;
      if (!clock.mayBeSpoiled(start.startedAt))
        this.parts.investigator.report('request', symptomOf(reply, Infinity), start.edge);
    };
    const reply = await api.probe(channel, { signal, retry: true, onAttempt });
    if (reply.exchange.timings.connect !== null && !api.network.proxy)
      journal.context.destination_ip = reply.exchange.destination.ip;
    return { ...start, reply, failedAttempts };
  }

  private noteAttempt(id: string, reply: Reply, attempt: number): void {
    logAttempt(this.run.journal, id, reply, attempt);
    if (['reset', 'refused', 'closed'].includes(reply.exchange.failure?.code ?? '')) this.cyclesSinceCut = 0;
  }

  private symptom({ reply, lookup, failedAttempts }: Probe): string | null {
    const { config, api } = this.run;
    const own = symptomOf(reply, config.diagnostics.latency_anomaly_threshold_ms);
    if (reply.outcome === 'failed') return own;
    const slowConnectMs = (lookup.addresses.length > 1 && api.network.dialPolicy.attemptMs) || RESENT_MS;
    const signs = [
      own,
      failedAttempts > 0 && 'retried',
      api.whyHeld(),
      !api.network.proxy && (lookup.duration_ms ?? 0) > RESENT_MS && 'slow lookup',
      (reply.exchange.timings.connect ?? 0) > slowConnectMs && 'slow connect',
    ];
    return signs.filter(Boolean).join(', ') || null;
  }

  private async followUp(channel: HttpChannel, probe: Probe): Promise<DeliveryResult | null> {
    const { clock, signal } = this.run;
    const { investigator, bot, delivery } = this.parts;
    const { id, reply, startedAt, edge } = probe;
    if (signal.aborted) return null;
    if (reply.outcome !== 'failed') investigator.pathWorks();
    investigator.report('request', this.symptom(probe), edge, reply.outcome === 'failed');
    if (reply.outcome !== 'ok') return null;

    let hasWorked = true;
    const onAttempt = (attempted: Reply, attempt: number) => {
      hasWorked &&= attempted.outcome !== 'failed';
      this.noteAttempt(id, attempted, attempt);
    };
    const stopTimer = this.watchForHang(this.hangs.followUp, startedAt, clock.now());
    try {
      const result = await delivery.verify(channel, id, startedAt, { signal, retry: true, onAttempt });
      investigator.report(
        'delivery',
        delivery.conflict ?? (delivery.fault && `HTTP ${delivery.fault.request.status}`),
        startedAt,
      );
      // Not retried: a survey follows any failure, and the next cycle asks again.
      investigator.report('bot', await bot.look(channel, { signal, onAttempt }), startedAt);
      return result;
    } finally {
      stopTimer(hasWorked);
    }
  }

  private trackOutage({ reply, startedAt, edge, failedAttempts }: Probe): boolean {
    const { outages, onRecovered } = this.parts;
    if (reply.outcome === 'failed') return outages.failed(edge, replyError(reply));
    if (outages.reached(failedAttempts > 0 ? this.run.clock.now() : startedAt)) onRecovered();
    return false;
  }
}
