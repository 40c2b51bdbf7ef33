import type { BotSighting } from '../../bot/sighting.js';
import type { GatewayHealth } from '../../openclaw/gateway-health.js';
import type { BotLogMarkers } from '../../openclaw/log.js';
import type { WebhookInfo } from '../../telegram/webhook-info.js';

/** What was seen of the watched bot. */
export interface ObservedBot {
  webhook: WebhookInfo | null;
  /** `pending_update_count` over time; `complete` once it was watched for long enough. */
  backlog: { counts: number[]; watched_ms: number; complete: boolean } | null;
  /** Telegram's words, if our own `getUpdates` on the bot's token met a 409. */
  conflict: string | null;
  bot_log: BotLogMarkers | null;
  bot_process?: BotSighting;
  gateway?: GatewayHealth;
}
