import { isObject } from '../base/json.js';
import type { Route } from '../probes/http/connection.js';
import type { BotApi, CallOptions } from './api.js';
import { type Reply, replyError } from './reply.js';

/** Whether a file can be fetched as a bot fetches a photo or a voice message. */
export type MediaResult =
  | { outcome: 'fetched'; bytes: number }
  /** A server started with `--local` gives a path on its own disk. */
  | { outcome: 'local' }
  | { outcome: 'failed' | 'not_measured'; reason: string };

const notMeasured = (call: string, reply: Reply | null): MediaResult => ({
  outcome: 'not_measured',
  reason: `${call} gave ${(reply && replyError(reply)) ?? 'no file'}`,
});

/** With no `..`, query or fragment, so that it stays under `/file/`. */
const PLAIN_PATH = /^(?:[\w-][\w.-]*\/)*[\w-][\w.-]*$/;

/** Fetches one of Telegram's own stickers, since no file of the user's is ours to read. */
export function fetchSampleFile(
  api: BotApi,
  route: Partial<Route>,
  options: CallOptions,
): Promise<MediaResult> {
  return api.withChannel(route, async (channel) => {
    const stickers = await api.call(channel, 'getForumTopicIconStickers', options);
    const [sticker] = Array.isArray(stickers?.result) ? stickers.result : [];
    if (!isObject(sticker)) return notMeasured('getForumTopicIconStickers', stickers);

    const located = await api.call(channel, 'getFile', { ...options, params: { file_id: sticker.file_id } });
    const { file_path: path, file_size: size } = isObject(located?.result) ? located.result : {};
    if (typeof path === 'string' && /^(\/|[A-Z]:\\)/.test(path)) return { outcome: 'local' };
    if (typeof path !== 'string' || !PLAIN_PATH.test(path)) return notMeasured('getFile', located);

    const exchange = await api.download(channel, path, options);
    if (!exchange) return notMeasured('/file/', null);
    const { failure, status, body, responseHeaders } = exchange;
    if (failure) {
      const isCut = failure.code === 'reset' || failure.code === 'closed';
      return { outcome: isCut ? 'failed' : 'not_measured', reason: failure.message };
    }
    // A bot follows a redirect and waits out a 429. We send the token nowhere else, and do not wait.
    if (status === 429 || responseHeaders.location)
      return { outcome: 'not_measured', reason: `/file/ gave HTTP ${status}` };
    if (status !== 200) return { outcome: 'failed', reason: `HTTP ${status}` };
    const isPage = /html|json/.test(responseHeaders['content-type'] ?? '');
    if (isPage && body.length !== size) return { outcome: 'failed', reason: 'a page in place of the file' };
    // A relay that handles the bytes as text spoils them.
    if (body.length === 0 || (typeof size === 'number' && body.length !== size))
      return { outcome: 'failed', reason: `${body.length} bytes in place of ${size ?? 'the file'}` };
    return { outcome: 'fetched', bytes: body.length };
  });
}
