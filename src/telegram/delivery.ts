import { withDeadline } from '../base/deadline.js';
import type { DeliveryResult } from '../log/details.js';
import type { HttpChannel } from '../probes/http/channel.js';
import { AckPoller } from './ack.js';
import type { BotApi, CallOptions } from './api.js';
import { deleteMessage, PROBE_MESSAGE, readSentMessage, type SentMessage, sendToChat } from './messages.js';
import { Prompt } from './prompt.js';
import { type Reply, replyError } from './reply.js';

export interface DeliveryHooks {
  onAck(result: DeliveryResult): void;
  onConflict(description: string): void;
  onError(error: unknown): void;
}

/** Leftovers of a long outage beyond this many stay in the chat. */
const MAX_UNDELETED = 50;
const FAREWELL_MS = 800;

/** Probe messages in all three modes. */
export class Delivery {
  private mode: DeliveryResult['mode'];
  private openPrompt: Promise<void> | null = null;
  private undeleted: number[] = [];
  private readonly poller: AckPoller;

  constructor(
    private readonly api: BotApi,
    private readonly hooks: DeliveryHooks,
  ) {
    this.mode = api.config.delivery_verification.mode;
    this.poller = new AckPoller(api);
  }

  get isAwaitingAck(): boolean {
    return this.openPrompt !== null;
  }

  /** Sends one message. In the ack modes the wait goes on behind, and ends in `onAck`. Null if the token is held back. */
  async send(
    channel: HttpChannel,
    options: CallOptions,
  ): Promise<{ result: DeliveryResult; reply: Reply } | null> {
    const { config } = this.api;
    const prompt = this.mode === 'bot_api_ack' ? null : new Prompt(config.delivery_verification);
    const reply = await sendToChat(this.api, channel, prompt?.content ?? PROBE_MESSAGE, options);
    if (!reply) return null;

    const sent = readSentMessage(config, reply);
    const result = {
      mode: this.mode,
      sent: sent !== null,
      delivery_confirmed: false,
      read_hint_detected: false,
    };
    if (!sent)
      return { reply, result: { ...result, error: replyError(reply) ?? 'the answer has no message_id' } };
    const delivered = { ...result, message_id: sent.messageId };
    if (!prompt) {
      this.undeleted.push(sent.messageId);
      const latency = reply.exchange.roundTripMs ?? 0;
      return { reply, result: { ...delivered, delivery_confirmed: true, delivery_ack_latency_ms: latency } };
    }
    this.openPrompt = this.awaitAck(prompt, sent, delivered, options)
      .catch(this.hooks.onError)
      .finally(() => {
        this.openPrompt = null;
      });
    return { reply, result: { ...delivered, awaiting_ack: true } };
  }

  /** Deletes the messages that have done their job. What cannot be deleted now is kept for the next call. */
  async tidy(channel: HttpChannel, options: CallOptions): Promise<void> {
    const due = this.undeleted.splice(0).slice(-MAX_UNDELETED);
    for (const [index, messageId] of due.entries()) {
      if (await deleteMessage(this.api, channel, messageId, options)) continue;
      this.undeleted.push(...due.slice(index));
      return;
    }
  }

  /** After the run's signal has aborted: one short try to leave no message behind. */
  async close(): Promise<void> {
    await this.openPrompt;
    if (this.undeleted.length === 0) return;
    await withDeadline(FAREWELL_MS, undefined, (signal) =>
      this.api.withChannel({}, (channel) => this.tidy(channel, { signal })),
    );
  }

  private awaitAck(
    prompt: Prompt,
    sent: SentMessage,
    result: DeliveryResult,
    options: CallOptions,
  ): Promise<void> {
    return this.api.withChannel({}, async (channel) => {
      const ack = await this.poller.waitForAck(channel, prompt, sent, options);
      this.undeleted.push(sent.messageId);
      if (options.signal.aborted) return;
      if (ack.kind === 'conflict') {
        this.mode = 'bot_api_ack';
        this.hooks.onConflict(ack.description);
        this.hooks.onAck({ ...result, mode: this.mode, delivery_confirmed: true });
      } else if (ack.kind === 'confirmed') {
        this.hooks.onAck({
          ...result,
          delivery_confirmed: true,
          read_hint_detected: true,
          delivery_ack_latency_ms: ack.latencyMs,
        });
      } else {
        this.hooks.onAck({ ...result, error: 'delivery_ack_timeout' });
      }
      await this.tidy(channel, options);
    });
  }
}
