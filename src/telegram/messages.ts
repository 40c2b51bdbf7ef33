import { isObject, type JsonObject } from '../base/json.js';
import type { Config } from '../config/config.js';
import type { HttpChannel } from '../probes/http/channel.js';
import type { BotApi, CallOptions } from './api.js';
import type { Reply } from './reply.js';

export const PROBE_MESSAGE = {
  text: 'netdiag delivery check. No action needed.',
  disable_notification: true,
};

export interface SentMessage {
  messageId: number;
  /** Numeric even if the config names a channel by @name. */
  chatId: string;
}

/** The second bot's, if there is one. */
export function deliveryToken(config: Config): string {
  return config.delivery_verification.bot_token || config.telegram.bot_token;
}

/** Null if probe messages can be sent. */
export function whyNoDelivery(config: Config): string | null {
  if (!config.delivery_verification.allow_probe_messages) return 'probe messages are turned off';
  if (deliveryToken(config) === '') return 'there is no bot token';
  return config.telegram.personal_chat_id === '' ? 'there is no telegram.personal_chat_id' : null;
}

export function sendToChat(
  api: BotApi,
  channel: HttpChannel,
  content: JsonObject,
  options: CallOptions,
): Promise<Reply | null> {
  const params = { chat_id: api.config.telegram.personal_chat_id, ...content };
  return api.call(channel, 'sendMessage', { ...options, token: deliveryToken(api.config), params });
}

export function readSentMessage(config: Config, { outcome, result }: Reply): SentMessage | null {
  if (outcome !== 'ok' || !isObject(result) || typeof result.message_id !== 'number') return null;
  const chatId = isObject(result.chat) ? result.chat.id : undefined;
  return { messageId: result.message_id, chatId: String(chatId ?? config.telegram.personal_chat_id) };
}

/** False if it is worth trying again later. */
export async function deleteMessage(
  api: BotApi,
  channel: HttpChannel,
  messageId: number,
  options: CallOptions,
): Promise<boolean> {
  if (!api.config.delivery_verification.delete_probe_messages) return true;
  const params = { chat_id: api.config.telegram.personal_chat_id, message_id: messageId };
  const reply = await api.call(channel, 'deleteMessage', {
    ...options,
    retry: false,
    token: deliveryToken(api.config),
    params,
  });
  return reply !== null && reply.outcome !== 'failed' && reply.retryAfterSec === null;
}
