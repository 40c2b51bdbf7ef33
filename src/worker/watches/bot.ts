import { readBotLog } from '../../openclaw/log.js';
import type { HttpChannel } from '../../probes/http/channel.js';
import type { BotKnowledge } from '../../survey/bot.js';
import type { CallOptions } from '../../telegram/api.js';
import type { Reply } from '../../telegram/reply.js';
import { isWebhookFailing, neverFalls, readWebhookInfo } from '../../telegram/webhook-info.js';
import type { RunContext } from '../context.js';

/** A short name for what is wrong with a reply, the same each time the same thing is; null if nothing is. */
export function symptomOf({ exchange, outcome }: Reply, thresholdMs: number): string | null {
  if (exchange.failure) return `${exchange.failure.phase} ${exchange.failure.code}`;
  if (outcome !== 'ok') return `HTTP ${exchange.status}`;
  return (exchange.roundTripMs ?? 0) > thresholdMs ? 'slow' : null;
}

/** The calls of each cycle that see what `getMe` cannot: Telegram's core, and the bot's own queue. */
export class BotWatch {
  /** The backlog did not fall over the last two cycles. */
  private isBacklogStuck = false;
  private lastPending = 0;

  constructor(private readonly run: RunContext) {}

  knowledge(): BotKnowledge {
    return { backlogStuck: this.isBacklogStuck };
  }

  /** Returns the symptoms seen, if any. */
  async look(channel: HttpChannel, options: CallOptions): Promise<string | null> {
    const { api, config } = this.run;
    const commands = await api.call(channel, 'getMyCommands', options);
    const webhookReply = commands?.exchange.failure
      ? null
      : await api.call(channel, 'getWebhookInfo', options);
    const webhook = readWebhookInfo(webhookReply);
    const isPolling = config.bot.mode === 'polling';
    if (webhook) {
      this.isBacklogStuck = isPolling && neverFalls([this.lastPending, webhook.pending]);
      this.lastPending = webhook.pending;
    }
    // An old self-hosted server may lack a method.
    const replies = [commands, webhookReply].filter(
      (reply): reply is Reply => reply !== null && reply.exchange.status !== 404,
    );
    const symptoms = [
      ...replies.map((reply) => symptomOf(reply, config.diagnostics.latency_anomaly_threshold_ms)),
      this.isBacklogStuck && 'backlog',
      isPolling && webhook?.has_url && 'webhook set',
      webhook && isWebhookFailing(webhook) && 'webhook failing',
      readBotLog(config.resolved.openclawSource?.log)?.conflicts && 'conflict in the log',
    ];
    return symptoms.filter(Boolean).join(', ') || null;
  }
}
