import { type ApiAnswer, type Params, refusal, success } from './answers.js';
import { UpdateQueue } from './update-queue.js';

const STICKERS = Array.from({ length: 112 }, (_, index) => ({
  file_id: `sticker-${index}-`.padEnd(600, 'A'),
  width: 512,
  height: 512,
}));

const STICKER_BYTES = 6000;
const LOGGED_OUT_MS = 600_000;

/** What bots call at start and around a reply, and what changes nothing that a test looks at. */
const ACKNOWLEDGED = [
  'answercallbackquery',
  'sendchataction',
  'sendmessagedraft',
  'setchatmenubutton',
  'setmessagereaction',
  'setmydescription',
  'setmyshortdescription',
];

const chatOf = (id: string) => ({ id: Number(id), type: id.startsWith('-') ? 'supergroup' : 'private' });

const now = () => Math.floor(Date.now() / 1000);

/** One bot as Telegram keeps it: its chats, its updates and its webhook. */
export class StandInBot {
  readonly queue = new UpdateQueue();
  /** What the bot has sent and not deleted. */
  readonly messages = new Map<number, Params>();
  webhook: {
    url: string;
    last_error_date?: number;
    last_error_message?: string;
    has_custom_certificate?: boolean;
  } = { url: '' };
  /** False is Telegram's default, privacy mode. */
  readsAllGroupMessages = false;
  /** With a trailing slash, it makes `getFile` answer as a server started with `--local` does. */
  localFolder = '';
  private commands: unknown[] = [];
  private loggedOutUntil = 0;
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
    if (Date.now() < this.loggedOutUntil) return refusal(400, 'Logged out');
    const name = method.toLowerCase();
    if (ACKNOWLEDGED.includes(name)) return success(true);
    switch (name) {
      case 'getme':
        return success({
          ...this.self(),
          can_join_groups: true,
          can_read_all_group_messages: this.readsAllGroupMessages,
          supports_inline_queries: false,
        });
      case 'logout':
        this.loggedOutUntil = Date.now() + LOGGED_OUT_MS;
        return success(true);
      case 'getmycommands':
        return success(this.commands);
      case 'setmycommands':
      case 'deletemycommands':
        this.commands = Array.isArray(params.commands) ? params.commands : [];
        return success(true);
      case 'getforumtopiciconstickers':
        return success(STICKERS);
      case 'getfile':
        return this.getFile(String(params.file_id));
      case 'getwebhookinfo':
        return success({
          has_custom_certificate: false,
          ...this.webhook,
          pending_update_count: this.queue.pending,
          ...(this.queue.allowedUpdates.length > 0 && { allowed_updates: this.queue.allowedUpdates }),
        });
      case 'setwebhook':
      case 'deletewebhook':
        this.webhook = { url: String(params.url ?? ''), has_custom_certificate: 'certificate' in params };
        this.queue.subscribe(params);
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
      case 'editmessagetext':
        return this.editMessage(params);
      case 'getchat':
        return this.chatIds.includes(String(params.chat_id))
          ? success(chatOf(String(params.chat_id)))
          : refusal(400, 'Bad Request: chat not found');
      case 'getchatmember':
        return success({ status: 'member', user: this.user(String(params.user_id)) });
      default:
        return refusal(404, 'Not Found: method not found');
    }
  }

  /** What `/file/bot<token>/<path>` gives. */
  file(path: string): Buffer | undefined {
    return /^stickers\/file_\d+\.webp$/.test(path) ? Buffer.alloc(STICKER_BYTES, 'RIFF') : undefined;
  }

  private getFile(id: string): ApiAnswer {
    const index = STICKERS.findIndex(({ file_id }) => file_id === id);
    if (index < 0) return refusal(400, 'Bad Request: invalid file_id');
    const file = { file_id: id, file_unique_id: `sticker-${index}`, file_size: STICKER_BYTES };
    return success({ ...file, file_path: `${this.localFolder}stickers/file_${index}.webp` });
  }

  private editMessage({ message_id: id, text }: Params): ApiAnswer {
    const message = this.messages.get(Number(id));
    if (!message) return refusal(400, 'Bad Request: message to edit not found');
    if (message.text === text) return refusal(400, 'Bad Request: message is not modified');
    return success(Object.assign(message, { text, edit_date: now() }));
  }

  private self(): Params {
    return { id: this.id, is_bot: true, first_name: 'Stand-in', username: 'stand_in_bot' };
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
      chat: chatOf(chatId),
      text,
    };
  }

  private user(chatId: string): Params {
    return { id: Number(chatId), is_bot: false, first_name: 'User' };
  }
}
