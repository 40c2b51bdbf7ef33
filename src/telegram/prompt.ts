import { isObject, type JsonObject } from '../base/json.js';
import type { Config } from '../config/config.js';
import type { SentMessage } from './messages.js';

type Settings = Config['delivery_verification'];

/** A message that asks the user to confirm it. Its code keeps a late answer from confirming a later one. */
export class Prompt {
  private readonly code = String(Math.floor(100_000 + Math.random() * 900_000));

  constructor(private readonly settings: Settings) {}

  get content(): JsonObject {
    const { mode, ack_text_prefix: prefix, callback_button_text: button } = this.settings;
    if (mode === 'user_reply_ack') {
      return {
        text: `netdiag delivery check. Please reply to this message, or send: ${prefix} ${this.code}`,
      };
    }
    return {
      text: `netdiag delivery check. Please tap "${button}" below.`,
      reply_markup: { inline_keyboard: [[{ text: button, callback_data: `ACK:${this.code}` }]] },
    };
  }

  isAnsweredBy(update: JsonObject, sent: SentMessage): boolean {
    const isInChat = (message: JsonObject) =>
      isObject(message.chat) && String(message.chat.id) === sent.chatId;
    if (this.settings.mode === 'callback_ack') {
      const tap = update.callback_query;
      return (
        isObject(tap) && tap.data === `ACK:${this.code}` && isObject(tap.message) && isInChat(tap.message)
      );
    }
    const message = update.message ?? update.channel_post;
    if (!isObject(message) || !isInChat(message)) return false;
    if (isObject(message.reply_to_message) && message.reply_to_message.message_id === sent.messageId)
      return true;
    const text = typeof message.text === 'string' ? message.text.toLowerCase() : '';
    return text.includes(this.settings.ack_text_prefix.toLowerCase()) && text.includes(this.code);
  }
}

/** The id of a tap on any button of ours, this prompt's or an older one's. */
export function tapId({ callback_query: tap }: JsonObject): string | null {
  return isObject(tap) && String(tap.data).startsWith('ACK:') && typeof tap.id === 'string' ? tap.id : null;
}
