import type { DeliveryFact } from '../../diagnosis/observations.js';
import type { DeliveryResult } from '../../log/details.js';
import type { HttpChannel } from '../../probes/http/channel.js';
import { deliveryFact } from '../../survey/request-facts.js';
import type { CallOptions } from '../../telegram/api.js';
import { Delivery } from '../../telegram/delivery.js';
import { whyNoDelivery } from '../../telegram/messages.js';
import type { Reply } from '../../telegram/reply.js';
import type { RunContext } from '../context.js';
import type { LoopFinding } from '../incidents/reading.js';

/** Decides when a probe message is due, and remembers what a survey needs to know of the last one. */
export class DeliveryWatch {
  /** The last delivery, while it shows a fault. */
  fault: DeliveryFact | null = null;
  private readonly delivery: Delivery;
  private hasArrived = false;
  private dueAt = 0;
  private failuresInARow = 0;
  private finishedAck: DeliveryResult | null = null;
  private promptCycleId = '';
  private conflictSeen: { description: string; until: number } | null = null;

  constructor(private readonly run: RunContext) {
    this.delivery = new Delivery(run.api, {
      onAck: (result) => {
        this.finishedAck = result;
        const details = { cycle_id: this.promptCycleId, delivery_result: result };
        run.journal.write('delivery_ack', result.error ? 'WARNING' : 'INFO', { details });
      },
      onConflict: (description) => this.explainConflict(description),
      onError: (error) => run.journal.loopError('delivery', error),
    });
  }

  get finding(): LoopFinding | undefined {
    if (whyNoDelivery(this.run.config)) return 'off';
    if (this.hasArrived) return 'clear';
    return this.fault ? undefined : 'awaited';
  }

  /** Telegram's words, for a short while after our polling collided with the watched bot's. */
  get conflict(): string | null {
    return this.conflictSeen && this.run.clock.now() < this.conflictSeen.until
      ? this.conflictSeen.description
      : null;
  }

  /** The cycle's `delivery_result`: of a prompt that has ended since the last cycle, else of a new message if one is due. */
  async verify(
    channel: HttpChannel,
    cycleId: string,
    startedAt: number,
    options: CallOptions,
  ): Promise<DeliveryResult | null> {
    const { config } = this.run;
    if (whyNoDelivery(config)) return null;
    let result = this.finishedAck;
    this.finishedAck = null;
    if (!result && !this.delivery.isAwaitingAck && startedAt >= this.dueAt) {
      const sent = await this.delivery.send(channel, options);
      if (sent) this.schedule(sent.reply, startedAt);
      this.promptCycleId = cycleId;
      result = sent?.result ?? null;
    }
    await this.delivery.tidy(channel, options);
    return result;
  }

  close(): Promise<void> {
    return this.delivery.close();
  }

  private schedule(reply: Reply, startedAt: number): void {
    const { intervals_sec: intervals, delivery_verification: settings } = this.run.config;
    this.failuresInARow = reply.outcome === 'ok' ? 0 : this.failuresInARow + 1;
    const isRefused = reply.outcome === 'refused' && reply.retryAfterSec === null;
    const keepsFailing = this.failuresInARow >= 2 && (reply.exchange.status ?? 0) >= 500;
    this.fault = isRefused || keepsFailing ? deliveryFact(reply, settings.bot_token !== '') : null;
    this.hasArrived = reply.outcome === 'ok';
    // A message that surely never arrived disturbed nobody, so the next cycle may try a new one.
    const neverArrived = reply.outcome === 'refused' || !reply.exchange.mayHaveLeft;
    // Less half a cycle, so that jitter never pushes a message to the cycle after the one it is due in.
    this.dueAt = neverArrived ? 0 : startedAt + (intervals.delivery - intervals.ping / 2) * 1000;
  }

  private explainConflict(description: string): void {
    const { config, journal, clock } = this.run;
    const reason = `another program polls with this token, or a webhook is set (${description})`;
    journal.write('ack_polling_stopped', 'WARNING', {
      details: { reason, status_code: 409, mode: 'bot_api_ack' },
    });
    journal.warn(
      `getUpdates got a 409: ${reason}. netdiag polls no more until a restart or an edit to the config, and goes on as bot_api_ack`,
    );
    if (config.delivery_verification.bot_token !== '') return;
    // Long enough for the next cycle to notice, and its survey to run.
    this.conflictSeen = { description, until: clock.now() + config.intervals_sec.ping * 2000 + 3000 };
  }
}
