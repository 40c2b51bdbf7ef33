import { stopwatch, withDeadline } from '../base/deadline.js';
import { unacknowledgedBytes } from '../probes/host/send-queue.js';
import type { HttpChannel } from '../probes/http/channel.js';
import type { Route } from '../probes/http/connection.js';
import type { BotApi } from './api.js';
import { type Reply, replyError } from './reply.js';

export type Transfer =
  | {
      /** `unfinished`: still moving when its time ran out. `stalled`: no byte moved for seconds. */
      outcome: 'complete' | 'unfinished' | 'stalled';
      bytes: number;
      /** The time spent moving those bytes, without the server's own delay. */
      moving_ms: number;
    }
  | { outcome: 'not_measured'; reason: string };

export interface Transfers {
  download: Transfer;
  upload: Transfer;
  /** How long the server took to answer a small request on the same connection. */
  small_request_ms: number | null;
}

/** Growing, so that where progress cannot be watched the small ones tell a slow link from a frozen one. */
const UPLOAD_STEPS = [4_000, 12_000, 56_000];
const MIN_DOWNLOAD_BYTES = 20_000;
/** Longer than the gap that three retransmissions in a row leave on a nearby link. */
const STALL_MS = 3000;
const TRANSFER_MS = 6000;
const WATCH_EVERY_MS = 100;

const notMeasured = (reason: string): Transfer => ({ outcome: 'not_measured', reason });

export function hasStalled({ download, upload }: Transfers): boolean {
  return download.outcome === 'stalled' || upload.outcome === 'stalled';
}

/** Kilobits a second, less the round trips that TCP needs to speed up. Null if too little moved to tell. */
export function transferKbps(transfer: Transfer, roundTripMs: number): number | null {
  if (transfer.outcome === 'not_measured' || transfer.bytes === 0) return null;
  const excessMs = transfer.moving_ms - 4 * roundTripMs;
  return excessMs < 400 ? null : Math.round((transfer.bytes * 8) / excessMs);
}

interface Watched {
  reply: Reply | null;
  stalled: boolean;
  firstMoveMs: number | null;
  lastMoveMs: number;
  endMs: number;
}

/** Runs a request, and cuts it short once `position` has stood still for too long. */
async function watch(
  send: (signal: AbortSignal) => Promise<Reply | null>,
  position: () => number | null,
  baselineMs: number,
  parent: AbortSignal,
): Promise<Watched> {
  const elapsed = stopwatch();
  const seen = { stalled: false, firstMoveMs: null as number | null, lastMoveMs: 0 };
  const stall = new AbortController();
  let last: number | null = null;
  const look = () => {
    const now = position();
    if (now !== null && last !== null && now !== last) {
      seen.lastMoveMs = elapsed();
      seen.firstMoveMs ??= seen.lastMoveMs;
    }
    last = now ?? last;
    // With no view of progress, only the whole allowance says that it is stuck.
    const patienceMs = (now === null ? TRANSFER_MS - 500 : STALL_MS) + 2 * baselineMs;
    seen.stalled = elapsed() - seen.lastMoveMs > patienceMs;
    if (seen.stalled) stall.abort();
  };
  const timer = setInterval(look, WATCH_EVERY_MS);
  const cut = () => stall.abort();
  parent.addEventListener('abort', cut);
  if (parent.aborted) cut();
  try {
    const sending = withDeadline(TRANSFER_MS + 2 * baselineMs, stall.signal, send);
    look();
    return { reply: await sending, ...seen, endMs: elapsed() };
  } finally {
    clearInterval(timer);
    parent.removeEventListener('abort', cut);
  }
}

const wasCutShort = (reply: Reply) => ['timeout', 'aborted'].includes(reply.exchange.failure?.code ?? '');

/** The request's own deadline must not be the one that ends a transfer. */
const NO_DEADLINE_MS = 60_000;

async function download(
  api: BotApi,
  channel: HttpChannel,
  baselineMs: number,
  parent: AbortSignal,
): Promise<Transfer> {
  const before = channel.rawBytesRead;
  let bytes = 0;
  const position = () => {
    bytes = Math.max(bytes, channel.rawBytesRead - before);
    return bytes;
  };
  const send = (signal: AbortSignal) =>
    api.call(channel, 'getForumTopicIconStickers', { signal, timeoutMs: NO_DEADLINE_MS });
  const { reply, stalled, firstMoveMs, lastMoveMs, endMs } = await watch(send, position, baselineMs, parent);
  if (!reply) return notMeasured('it needs a token that is not rate limited');
  if (stalled) return { outcome: 'stalled', bytes, moving_ms: lastMoveMs - (firstMoveMs ?? 0) };
  if (wasCutShort(reply) && firstMoveMs !== null)
    return { outcome: 'unfinished', bytes, moving_ms: endMs - firstMoveMs };
  if (reply.outcome !== 'ok')
    return notMeasured(wasCutShort(reply) ? 'no time was left' : (replyError(reply) ?? ''));
  if (reply.exchange.bytesReceived < MIN_DOWNLOAD_BYTES)
    return notMeasured('the server has no large answer to give');
  return {
    outcome: 'complete',
    bytes: reply.exchange.bytesReceived,
    moving_ms: firstMoveMs === null ? 0 : endMs - firstMoveMs,
  };
}

async function upload(
  api: BotApi,
  channel: HttpChannel,
  small: Reply,
  baselineMs: number,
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
    const send = (signal: AbortSignal) =>
      api.probe(channel, { signal, timeoutMs: NO_DEADLINE_MS, params: { padding: 'x'.repeat(size) } });
    const { reply, stalled, lastMoveMs, endMs } = await watch(send, position, baselineMs, parent);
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
    if (total.moving_ms > STALL_MS) break;
  }
  return { outcome: 'complete', ...total };
}

/** A download, then an upload. Side by side, each would fill the other's queue. */
export async function measureTransfers(
  api: BotApi,
  route: Partial<Route>,
  withDownload: boolean,
  signal: AbortSignal,
): Promise<Transfers> {
  let smallRequestMs: number | null = null;
  const measure = (transfer: (channel: HttpChannel, small: Reply, baselineMs: number) => Promise<Transfer>) =>
    api.withChannel(route, async (channel) => {
      const small = await api.probe(channel, { signal });
      if (small.outcome !== 'ok')
        return notMeasured(
          signal.aborted ? 'no time was left' : `a small request failed first (${replyError(small)})`,
        );
      smallRequestMs = small.exchange.timings.first_byte;
      return transfer(channel, small, smallRequestMs ?? 0);
    });
  const down = withDownload
    ? await measure((channel, _small, baselineMs) => download(api, channel, baselineMs, signal))
    : notMeasured("Telegram's core is not answering in time");
  const isBad = down.outcome === 'stalled' || down.outcome === 'unfinished';
  const up = isBad
    ? notMeasured('the download had already failed')
    : await measure((channel, small, baselineMs) => upload(api, channel, small, baselineMs, signal));
  return { download: down, upload: up, small_request_ms: smallRequestMs };
}
