import { type ApiAnswer, type Params, refusal, success } from './answers.js';
import { UpdateQueue } from './update-queue.js';

const STICKERS = Array.from({ length: 112 }, (_, index) => ({
  file_id: `sticker-${index}-`.padEnd(600, 'A'),
  width: 512,
  height: 512,
}));

const now = () => Math.floor(Date.now() / 1000);

/** One bot as Telegram keeps it: its chats, its updates and its webhook. */
export class StandInBot {
  readonly queue = new UpdateQueue();
  /** What the bot has sent and not deleted. */
  readonly messages = new Map<number, Params>();
  webhook: { url: string; last_error_date?: number; last_error_message?: string } = { url: '' };
  private nextMessageId = 1;

  constructor(
    private readonly id: number,
    private readonly chatIds: string[],
  ) {}

  userWrites(chatId: string, text: string, replyTo?: number): void {
    const reply = replyTo === undefined ? {} : { reply_to_message: { message_id: replyTo } };
    this.queue.push({ message: { ...this.newMessage(chatId, text), from: this.user(chatId), ...reply } });
  }

  userTaps(chatId: string, messageId: number, data: string): void {
    const message = { message_id: messageId, chat: { id: Number(chatId), type: 'private' } };
    this.queue.push({
      callback_query: { id: `tap-${this.nextMessageId++}`, from: this.user(chatId), message, data },
    });
  }

  call(method: string, params: Params): ApiAnswer | Promise<ApiAnswer> {
    switch (method.toLowerCase()) {
      case 'getme':
        return success({ id: this.id, is_bot: true, first_name: 'Stand-in', username: 'stand_in_bot' });
      case 'getmycommands':
        return success([]);
      case 'getforumtopiciconstickers':
        return success(STICKERS);
      case 'getwebhookinfo':
        return success({
          ...this.webhook,
          has_custom_certificate: false,
          pending_update_count: this.queue.pending,
        });
      case 'setwebhook':
      case 'deletewebhook':
        this.webhook = { url: String(params.url ?? '') };
        if (this.webhook.url) this.queue.evict('Conflict: terminated by setWebhook request');
        if (String(params.drop_pending_updates) === 'true') this.queue.clear();
        return success(true);
      case 'getupdates':
        if (!this.webhook.url) return this.queue.getUpdates(params);
        return refusal(
          409,
          "Conflict: can't use getUpdates method while webhook is active; use deleteWebhook to delete the webhook first",
        );
      case 'sendmessage':
        return this.sendMessage(params);
      case 'deletemessage':
        return this.messages.delete(Number(params.message_id))
          ? success(true)
          : refusal(400, 'Bad Request: message to delete not found');
      case 'answercallbackquery':
        return success(true);
      default:
        return refusal(404, 'Not Found: method not found');
    }
  }

  private sendMessage({ chat_id: chat, text, reply_markup }: Params): ApiAnswer {
    if (chat === undefined || chat === '') return refusal(400, 'Bad Request: chat_id is empty');
    if (!this.chatIds.includes(String(chat))) return refusal(400, 'Bad Request: chat not found');
    if (typeof text !== 'string' || text === '') return refusal(400, 'Bad Request: message text is empty');
    if (text.length > 4096) return refusal(400, 'Bad Request: message is too long');
    const message = { ...this.newMessage(String(chat), text), reply_markup };
    this.messages.set(message.message_id, message);
    return success(message);
  }

  private newMessage(chatId: string, text: string) {
    return {
      message_id: this.nextMessageId++,
      date: now(),
      chat: { id: Number(chatId), type: 'private' },
      text,
    };
  }

  private user(chatId: string): Params {
    return { id: Number(chatId), is_bot: false, first_name: 'User' };
  }
}
