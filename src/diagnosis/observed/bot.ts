import type { DependencyFact } from '../../bot/dependencies.js';
import type { BotSighting } from '../../bot/sighting.js';
import type { AccountPolicy } from '../../openclaw/account-policy.js';
import type { GatewayHealth } from '../../openclaw/gateway-health.js';
import type { QueueReading } from '../../openclaw/inbound-queue.js';
import type { BotLogMarkers } from '../../openclaw/log-markers.js';
import type { WebhookInfo } from '../../telegram/webhook-info.js';

/** What a busy or restarting bot shows too, so that a worker waits `bot.grace_sec` before it believes it. */
export type Lapse = 'process' | 'connection' | 'backlog' | 'webhook';

/** What a worker has seen of the bot over time. */
export interface BotHistory {
  grace_sec: number;
  /** How long each lapse has lasted; absent if there is none. */
  lasted_sec: Partial<Record<Lapse, number>>;
  /** New processes in a row, none of which lasted from one cycle to the next. */
  restarts: number;
  /** The model failed, and no turn has got through it since. */
  awaits_answer: boolean;
}

/** What was seen of the watched bot. */
export interface ObservedBot {
  webhook: WebhookInfo | null;
  /** `pending_update_count` over time; `complete` once it was watched for long enough. */
  backlog: { counts: number[]; watched_ms: number; complete: boolean } | null;
  /** Telegram's words, if our own `getUpdates` on the bot's token met a 409. */
  conflict: string | null;
  bot_log: BotLogMarkers | null;
  /** The API is served under a path, which is not kept: a relay's may be a secret. */
  has_api_path?: boolean;
  bot_process?: BotSighting;
  /** Absent in `check`. */
  bot_history?: BotHistory;
  /** Telegram keeps from the bot the group messages that are not meant for it. */
  group_privacy?: boolean;
  dependencies?: DependencyFact[];
  gateway?: GatewayHealth;
  gateway_policy?: AccountPolicy;
  gateway_queue?: QueueReading;
}
