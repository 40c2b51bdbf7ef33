import { onAbort, sharedController, stopwatch, waitFor, withDeadline } from '../../base/deadline.js';
import { unacknowledgedBytes } from '../../probes/host/send-queue.js';
import type { HttpChannel } from '../../probes/http/channel.js';
import type { Route } from '../../probes/http/connection.js';
import type { BotApi } from '../../telegram/api.js';
import { type Reply, replyError } from '../../telegram/reply.js';
import {
  NO_LARGE_ANSWER,
  NO_TOKEN,
  ONE_PACKET_BYTES,
  type Transfer,
  type Transfers,
} from '../../telegram/transfers.js';
import { isCut } from '../addresses.js';
import { BUDGET_MS } from '../budgets.js';

/** Growing, so that where progress cannot be watched the small ones tell a slow link from a frozen one. */
const UPLOAD_STEPS = [4_000, 12_000, 56_000];
const MIN_DOWNLOAD_BYTES = 20_000;
const WATCH_EVERY_MS = 100;
/** The request's own deadline must not be the one that ends a transfer. */
const NO_DEADLINE_MS = 60_000;

const notMeasured = (reason: string): Transfer => ({ outcome: 'not_measured', reason });

/** An open connection, and how long a small request takes on it. */
interface Warm {
  channel: HttpChannel;
  small: Reply;
  baselineMs: number;
}

/** Runs a request. It is cut short once `position` has stood still for `patienceMs`, or has moved for long enough. */
async function watch(
  send: (signal: AbortSignal) => Promise<Reply | null>,
  position: () => number | null,
  patienceMs: (position: number | null) => number,
  parent: AbortSignal,
) {
  const elapsed = stopwatch();
  const seen = { stalled: false, firstMoveMs: null as number | null, lastMoveMs: 0 };
  const cut = new AbortController();
  let last: number | null = null;
  const look = () => {
    const now = position();
    if (now !== null && last !== null && now !== last) {
      seen.lastMoveMs = elapsed();
      seen.firstMoveMs ??= seen.lastMoveMs;
    }
    last = now ?? last;
    seen.stalled = elapsed() - seen.lastMoveMs > patienceMs(now);
    if (seen.stalled || seen.lastMoveMs - (seen.firstMoveMs ?? 0) > BUDGET_MS.transfer) cut.abort();
  };
  const timer = setInterval(look, WATCH_EVERY_MS);
  const stopListening = onAbort(parent, () => cut.abort());
  try {
    const sending = send(cut.signal);
    look();
    return { reply: await sending, ...seen, endMs: elapsed() };
  } finally {
    clearInterval(timer);
    stopListening();
  }
}

const wasCutShort = (reply: Reply) => ['timeout', 'aborted'].includes(reply.exchange.failure?.code ?? '');

async function download(api: BotApi, { channel, baselineMs }: Warm, parent: AbortSignal): Promise<Transfer> {
  const before = channel.rawBytesRead;
  let bytes = 0;
  const position = () => {
    bytes = Math.max(bytes, channel.rawBytesRead - before);
    return bytes;
  };
  const send = (signal: AbortSignal) =>
    api.call(channel, 'getForumTopicIconStickers', { signal, timeoutMs: NO_DEADLINE_MS });
  const patienceMs = () => (bytes === 0 ? BUDGET_MS.firstByte : BUDGET_MS.stall) + 2 * baselineMs;
  const { reply, stalled, firstMoveMs, lastMoveMs, endMs } = await watch(send, position, patienceMs, parent);
  if (!reply) return notMeasured(NO_TOKEN);
  if (wasCutShort(reply) && bytes === 0 && endMs > BUDGET_MS.stall) {
    // A long certificate chain has shown that full-size packets arrive, so this is the server thinking.
    return before > 2 * ONE_PACKET_BYTES || !stalled
      ? notMeasured('the server did not begin its answer in time')
      : { outcome: 'silent', bytes, moving_ms: 0 };
  }
  if (stalled) return { outcome: 'stalled', bytes, moving_ms: lastMoveMs - (firstMoveMs ?? 0) };
  if (wasCutShort(reply) && firstMoveMs !== null)
    return { outcome: 'unfinished', bytes, moving_ms: endMs - firstMoveMs };
  if (reply.outcome !== 'ok')
    return notMeasured(wasCutShort(reply) ? 'no time was left' : (replyError(reply) ?? ''));
  if (reply.exchange.bytesReceived < MIN_DOWNLOAD_BYTES) return notMeasured(NO_LARGE_ANSWER);
  return {
    outcome: 'complete',
    bytes: reply.exchange.bytesReceived,
    moving_ms: firstMoveMs === null ? 0 : endMs - firstMoveMs,
  };
}

async function upload(
  api: BotApi,
  { channel, small, baselineMs }: Warm,
  parent: AbortSignal,
): Promise<Transfer> {
  const total = { bytes: 0, moving_ms: 0 };
  const { source, destination } = small.exchange;
  for (const size of UPLOAD_STEPS) {
    let queued: number | null = null;
    let looks = 0;
    const position = () => {
      // The table can be long, so a healthy upload is over before it is first read.
      if (looks++ === 0) return size;
      queued = unacknowledgedBytes(source.port ?? 0, destination.port);
      // An empty queue shows nothing: a proxy or the server has taken it all, and we wait.
      return queued || null;
    };
    // With no view of progress, the steps before say how long this one should take.
    const expectedMs = (size * total.moving_ms) / Math.max(1, total.bytes);
    const patienceMs = (now: number | null) =>
      BUDGET_MS.stall + 2 * baselineMs + (now === null ? 1.5 * expectedMs : 0);
    const send = (signal: AbortSignal) =>
      api.probe(channel, { signal, timeoutMs: NO_DEADLINE_MS, params: { padding: 'x'.repeat(size) } });
    const { reply, stalled, lastMoveMs, endMs } = await watch(send, position, patienceMs, parent);
    if (reply && (stalled || wasCutShort(reply))) {
      const acknowledged = queued ? Math.max(0, size - queued) : 0;
      if (!stalled && acknowledged + total.bytes === 0) return notMeasured('no time was left');
      const movingMs = acknowledged === 0 ? 0 : stalled ? lastMoveMs : endMs;
      return {
        outcome: stalled ? 'stalled' : 'unfinished',
        bytes: total.bytes + acknowledged,
        moving_ms: total.moving_ms + movingMs,
      };
    }
    if (reply?.outcome !== 'ok') return notMeasured((reply && replyError(reply)) ?? '');
    total.bytes += size;
    total.moving_ms += Math.max(0, (reply.exchange.timings.first_byte ?? 0) - baselineMs);
    if (total.moving_ms > BUDGET_MS.stall || channel.state !== 'open') break;
  }
  return { outcome: 'complete', ...total };
}

/** Opens the connection with a small request. A string says why that failed. */
async function warmUp(api: BotApi, channel: HttpChannel, signal: AbortSignal): Promise<Warm | string> {
  const ask = () =>
    withDeadline(BUDGET_MS.request, signal, (deadline) => api.probe(channel, { signal: deadline }));
  let small = await ask();
  if (isCut(small.exchange)) small = await ask();
  if (small.outcome === 'ok') return { channel, small, baselineMs: small.exchange.timings.first_byte ?? 0 };
  return signal.aborted ? 'no time was left' : `a small request failed first (${replyError(small)})`;
}

/** A download, then an upload. Side by side each would fill the other's queue, unless the download is silent. */
export function measureTransfers(
  api: BotApi,
  route: Partial<Route>,
  wantsDownload: () => boolean,
  signal: AbortSignal,
): Promise<Transfers> {
  const uploadAnew = async (channel: HttpChannel) => {
    const warm = await warmUp(api, channel, signal);
    return typeof warm === 'string' ? notMeasured(warm) : upload(api, warm, signal);
  };
  return api.withChannel(route, async (channel) => {
    const warm = await warmUp(api, channel, signal);
    if (typeof warm === 'string')
      return { download: notMeasured(warm), upload: notMeasured(warm), small_request_ms: null };
    const both = (down: Transfer, up: Transfer) => ({
      download: down,
      upload: up,
      small_request_ms: warm.baselineMs,
    });
    if (!wantsDownload())
      return both(notMeasured("Telegram's core is not answering in time"), await upload(api, warm, signal));

    const before = channel.rawBytesRead;
    const giveUp = sharedController();
    const stopListening = onAbort(signal, () => giveUp.abort());
    const downloading = download(api, warm, giveUp.signal).finally(stopListening);
    const isOver = await waitFor(downloading, BUDGET_MS.uploadBeside + 2 * warm.baselineMs, signal);
    if (!isOver && channel.rawBytesRead - before < ONE_PACKET_BYTES) {
      const up = await api.withChannel(route, uploadAnew);
      if (up.outcome === 'stalled') giveUp.abort();
      return both(await downloading, up);
    }
    const down = await downloading;
    if (down.outcome !== 'complete' && down.outcome !== 'not_measured')
      return both(down, notMeasured('the download had already failed'));
    return both(down, await (channel.state === 'open' ? upload(api, warm, signal) : uploadAnew(channel)));
  });
}
