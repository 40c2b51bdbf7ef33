import { formatHostPort, type Origin, originOf } from '../../base/addresses.js';
import { stopwatch, untilAborted, withDeadline } from '../../base/deadline.js';
import { rounded } from '../../base/numbers.js';
import { type Headers, PHASES } from '../../log/record.js';
import { ProbeError, toFailure } from '../failure.js';
import type { Network } from '../network.js';
import { clientOver, type HttpClient } from './client.js';
import { type Connection, openConnection, type Route, resolvePeer } from './connection.js';
import { type Exchange, type HttpRequest, newExchange } from './exchange.js';
import { type BodyPace, transmit } from './transmit.js';

const USER_AGENT = 'OpenClaw-NetDiag/1.0';
const LARGE_REQUEST_BYTES = 10_000;

export interface RequestLimits {
  /** For the whole request, from the name lookup to the last byte. */
  timeoutMs: number;
  signal?: AbortSignal;
  /** Default: `diagnostics.max_response_bytes`. */
  maxBytes?: number;
  /** Asked once the connection is ready, just before the first byte would leave. */
  maySend?: () => boolean;
}

/** Leave to open one connection. */
export interface Ticket {
  /** Hears how its first request ended. */
  report(exchange: Exchange): void;
  /** Hears that it is closed. */
  release(): void;
}

/** Decides when a new connection may be opened. The wait is in no timing and no timeout. */
export interface ConnectionMeter {
  covers(origin: Origin): boolean;
  admit(signal?: AbortSignal): Promise<Ticket>;
}

export type MeteredNetwork = Network & { meter?: ConnectionMeter };

interface Link extends Connection {
  client: HttpClient;
  /** The exchange that opened it, which knows its addresses and TLS. */
  opening: Exchange;
}

/** Requests to one origin, one at a time, over one connection for as long as it lasts. */
export class HttpChannel {
  bodyPace: BodyPace | null = null;
  private link: Link | null = null;
  private ticket: Ticket | null = null;

  constructor(
    private readonly network: MeteredNetwork,
    private readonly route: Route,
  ) {}

  /** `closed`: by a FIN, or never opened. `broken`: by a reset or a timeout. */
  get state(): 'open' | 'closed' | 'broken' {
    const socket = this.link?.socket;
    if (socket && !socket.destroyed) return 'open';
    const code = socket?.errored && toFailure(socket.errored, 'transfer').code;
    return code === 'reset' || code === 'timeout' ? 'broken' : 'closed';
  }

  /** TCP payload received on the current connection. */
  get rawBytesRead(): number {
    return this.link?.raw.bytesRead ?? 0;
  }

  /** Never rejects: a failure is part of the exchange. */
  async request(request: HttpRequest, limits: RequestLimits): Promise<Exchange> {
    const { origin, proxy } = this.route;
    const exchange = newExchange(
      { ...request, headers: this.headersFor(request) },
      (proxy ?? origin).port,
      limits.timeoutMs,
    );
    let sinceLookup: (() => number) | undefined;
    let ticket: Ticket | null = null;
    try {
      if (this.state !== 'open') {
        this.close();
        const { meter } = this.network;
        if (meter?.covers(origin)) ticket = await meter.admit(limits.signal);
        this.ticket = ticket;
      }
      await withDeadline(limits.timeoutMs, limits.signal, async (signal) => {
        const addresses =
          this.state === 'open' ? null : await resolvePeer(this.network, this.route, exchange, signal);
        sinceLookup = stopwatch();
        const link =
          addresses || !this.link
            ? await this.open(addresses ?? [], exchange, signal)
            : this.reuse(this.link, exchange);
        if (limits.maySend?.() === false) throw new ProbeError('aborted', 'called off before sending');
        await this.send(link, request, exchange, limits.maxBytes ?? this.network.maxResponseBytes, signal);
      });
      // The sum of the phases, so that our own work between them is left out.
      exchange.roundTripMs = rounded(
        PHASES.slice(1).reduce((sum, phase) => sum + (exchange.timings[phase] ?? 0), 0),
      );
    } catch (error) {
      // After a plain close the kernel would go on sending the rest, and keep a slow link clogged.
      if (exchange.bytesSent > LARGE_REQUEST_BYTES && this.link?.raw.writable)
        this.link.raw.resetAndDestroy();
      this.close();
      exchange.roundTripMs = sinceLookup?.() ?? null;
      exchange.failure = toFailure(error, exchange.phase);
      exchange.stack = error instanceof Error ? (error.stack ?? null) : null;
    }
    ticket?.report(exchange);
    return exchange;
  }

  close(): void {
    this.ticket?.release();
    this.ticket = null;
    const { link } = this;
    this.link = null;
    void link?.client.destroy().catch(() => {});
    link?.socket.destroy();
    link?.raw.destroy();
  }

  private headersFor({ headers, body }: HttpRequest): Headers {
    const { origin } = this.route;
    const authority = formatHostPort(origin);
    const own = {
      Host: origin.port === (origin.secure ? 443 : 80) ? authority.replace(/:\d+$/, '') : authority,
      'User-Agent': USER_AGENT,
      Accept: 'application/json',
      'Accept-Encoding': 'identity',
      ...(body === undefined ? {} : { 'Content-Length': String(Buffer.byteLength(body)) }),
    };
    const given = Object.keys(headers ?? {}).map((name) => name.toLowerCase());
    return {
      ...Object.fromEntries(Object.entries(own).filter(([name]) => !given.includes(name.toLowerCase()))),
      ...headers,
    };
  }

  private async open(addresses: string[], exchange: Exchange, signal: AbortSignal): Promise<Link> {
    const { origin } = this.route;
    const connection = await openConnection(this.network, this.route, addresses, exchange, signal);
    const client = clientOver(
      connection.socket,
      `${origin.secure ? 'https' : 'http'}://${formatHostPort(origin)}`,
    );
    this.link = { ...connection, client, opening: exchange };
    return this.link;
  }

  private reuse(link: Link, exchange: Exchange): Link {
    const { source, destination, tls } = link.opening;
    Object.assign(exchange, {
      source,
      destination,
      reusedConnection: true,
      tls: { ...tls, handshake_duration_ms: null },
    });
    return link;
  }

  private async send(
    link: Link,
    request: HttpRequest,
    exchange: Exchange,
    maxBytes: number,
    signal: AbortSignal,
  ): Promise<void> {
    const { socket, client, opening } = link;
    const [sentBefore, receivedBefore] = [socket.bytesWritten, socket.bytesRead];
    exchange.phase = 'first_byte';
    signal.throwIfAborted();
    try {
      await untilAborted(transmit(client, request, exchange, maxBytes, this.bodyPace), signal);
    } finally {
      exchange.bytesSent = socket.bytesWritten - sentBefore;
      exchange.bytesReceived = socket.bytesRead - receivedBefore;
      exchange.tls.renegotiation_detected = opening.tls.renegotiation_detected;
    }
  }
}

/** One request on a connection of its own. Redirects are never followed. */
export async function requestOnce(
  network: Network,
  route: Route,
  request: HttpRequest,
  limits: RequestLimits,
): Promise<Exchange> {
  const channel = new HttpChannel(network, route);
  const exchange = await channel.request(request, limits);
  channel.close();
  return exchange;
}

/** `requestOnce` to a URL, by default through the configured proxy. */
export function requestUrl(
  network: Network,
  url: string,
  request: Omit<HttpRequest, 'path'>,
  limits: RequestLimits,
  proxy = network.proxy,
): Promise<Exchange> {
  const parsed = new URL(url);
  return requestOnce(
    network,
    { origin: originOf(parsed), proxy },
    { ...request, path: parsed.pathname + parsed.search },
    limits,
  );
}
