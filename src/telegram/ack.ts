import { pause, stopwatch } from '../base/deadline.js';
import { isObject } from '../base/json.js';
import type { HttpChannel } from '../probes/http/channel.js';
import type { BotApi, CallOptions } from './api.js';
import { deliveryToken, type SentMessage } from './messages.js';
import { type Prompt, tapId } from './prompt.js';

export type AckResult =
  { kind: 'confirmed'; latencyMs: number } | { kind: 'timeout' } | { kind: 'conflict'; description: string };

const LONG_POLL_SEC = 10;
/** Keeps a server that answers at once, or not at all, from being polled in a tight loop. */
const MIN_POLL_GAP_MS = 300;
const FAILED_POLL_GAP_MS = 2000;

/** The only caller of `getUpdates`. It never passes `allowed_updates`: Telegram would keep that setting. */
export class AckPoller {
  private offset: number | undefined;

  constructor(private readonly api: BotApi) {}

  async waitForAck(
    channel: HttpChannel,
    prompt: Prompt,
    sent: SentMessage,
    callOptions: CallOptions,
  ): Promise<AckResult> {
    const { timeouts_ms: timeouts } = this.api.config;
    const options = { ...callOptions, token: deliveryToken(this.api.config), retry: false };
    const elapsed = stopwatch();
    const remainingMs = () => timeouts.delivery_ack - elapsed();
    while (remainingMs() > 0 && !options.signal.aborted) {
      const sincePoll = stopwatch();
      const timeout = Math.min(LONG_POLL_SEC, Math.ceil(remainingMs() / 1000));
      const reply = await this.api.call(channel, 'getUpdates', {
        ...options,
        params: { offset: this.offset, timeout },
        // Beyond the poll's own wait, or every quiet poll would look like a network error.
        timeoutMs: timeout * 1000 + timeouts.request,
      });
      if (reply?.exchange.status === 409)
        return { kind: 'conflict', description: reply.description ?? 'HTTP 409' };

      const latencyMs = elapsed();
      let confirmed = false;
      for (const update of Array.isArray(reply?.result) ? reply.result.filter(isObject) : []) {
        if (typeof update.update_id === 'number') this.offset = update.update_id + 1;
        const answers = prompt.isAnsweredBy(update, sent);
        confirmed ||= answers;
        const id = tapId(update);
        if (id === null) continue;
        const params = {
          callback_query_id: id,
          text: answers ? 'Thank you. Delivery confirmed.' : 'This check has expired.',
        };
        await this.api.call(channel, 'answerCallbackQuery', { ...options, params });
      }
      if (confirmed) return { kind: 'confirmed', latencyMs };
      const gapMs = reply?.outcome === 'ok' ? MIN_POLL_GAP_MS : FAILED_POLL_GAP_MS;
      await pause(Math.min(gapMs - sincePoll(), remainingMs()), options.signal);
    }
    return { kind: 'timeout' };
  }
}
