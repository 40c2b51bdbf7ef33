import type { Socket } from 'node:net';
import type { Dispatcher } from 'undici';
// The package's index would load fetch, WebSocket and the caches too: a tenth of the worker's memory.
import Client from 'undici/lib/dispatcher/client.js';
import { ProbeError } from '../failure.js';

export type HttpClient = Dispatcher;

/** Longer than any idle test. */
const KEEP_OPEN_MS = 3_600_000;

/** An undici client bound to one open socket. It never reconnects, so it never resends behind our back. */
export function clientOver(socket: Socket, origin: string): HttpClient {
  let used = false;
  return new Client(origin, {
    connect: (_options, callback) => {
      const isUsable = !used && !socket.destroyed;
      used = true;
      queueMicrotask(() => {
        if (isUsable) callback(null, socket);
        else callback(socket.errored ?? new ProbeError('closed', 'the connection is closed'), null);
      });
    },
    // undici's timers are coarse, and a dripping body defeats them. Every request has our own deadline.
    headersTimeout: 0,
    bodyTimeout: 0,
    keepAliveTimeout: KEEP_OPEN_MS,
    keepAliveMaxTimeout: KEEP_OPEN_MS,
    keepAliveTimeoutThreshold: 0,
  });
}
