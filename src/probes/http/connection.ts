import type { Socket } from 'node:net';
import type { Origin } from '../../base/addresses.js';
import { Interruption, stopwatch, withDeadline } from '../../base/deadline.js';
import type { ProxyServer } from '../../config/proxy.js';
import type { Lookup } from '../dns/lookup.js';
import { ProbeError } from '../failure.js';
import type { Network } from '../network.js';
import type { Exchange } from './exchange.js';
import { climbsOn, RUNG_GAP_MS, type Rung } from './ladder.js';
import { staggered } from './staggered.js';
import { dial } from './tcp.js';
import { type SessionSlot, shakeHands } from './tls.js';
import { openTunnel } from './tunnel.js';

export interface Route {
  origin: Origin;
  /** Null goes direct. */
  proxy: ProxyServer | null;
  /** Gives the addresses of the first peer. Default: the system's lookup of its name. */
  resolve?: ((signal: AbortSignal) => Promise<Lookup>) & { isPinned?: boolean };
  /** Shake hands under this name instead of the origin's. */
  serverName?: string;
  session?: SessionSlot;
}

export interface Connection {
  /** Carries HTTP. */
  socket: Socket;
  /** The TCP socket below it, whose counters move before a whole TLS record has arrived. */
  raw: Socket;
}

export function pinnedTo(address: string): Route['resolve'] {
  const resolve = async () => ({ addresses: [address], duration_ms: null, failure: null });
  return Object.assign(resolve, { isPinned: true });
}

export async function resolvePeer(
  network: Network,
  route: Route,
  exchange: Exchange,
  signal: AbortSignal,
): Promise<string[]> {
  const { host } = route.proxy ?? route.origin;
  const { addresses, duration_ms, failure } = await (route.resolve?.(signal) ??
    network.names.lookup(host, signal));
  if (failure) throw new ProbeError(failure.code, failure.message, failure.errno ?? undefined);
  exchange.timings.dns = duration_ms;
  return addresses;
}

async function enterProxy(
  network: Network,
  proxy: ProxyServer,
  raw: Socket,
  target: Origin,
  signal: AbortSignal,
): Promise<Socket> {
  let socket = raw;
  if (proxy.protocol === 'https') {
    const handshake = await shakeHands(raw, { name: proxy.host, trust: network.trust }, signal);
    if (handshake.rejection) throw handshake.rejection;
    socket = handshake.socket;
  }
  await openTunnel(socket, proxy, { host: target.host, port: target.port }, signal);
  return socket;
}

async function secure(
  network: Network,
  route: Route,
  transport: Socket,
  exchange: Exchange,
  signal: AbortSignal,
): Promise<Socket> {
  exchange.phase = 'tls';
  exchange.tcpState = 'tls_handshaking';
  const elapsed = stopwatch();
  const onSecure = () => {
    exchange.timings.tls = elapsed();
  };
  const name = route.serverName ?? route.origin.host;
  const handshake = await shakeHands(
    transport,
    { name, trust: network.trust, session: route.session, onSecure },
    signal,
  );
  const { tls } = exchange;
  tls.version = handshake.version;
  tls.cipher = handshake.cipher;
  tls.handshake_duration_ms = exchange.timings.tls;
  tls.session_reused = handshake.sessionReused;
  tls.certificate = handshake.certificate;
  if (handshake.rejection) {
    handshake.socket.destroy();
    throw handshake.rejection;
  }
  // Node emits `secure` again for each renegotiation.
  handshake.socket.on('secure', () => {
    tls.renegotiation_detected = true;
  });
  exchange.tcpState = 'tls_ready';
  return handshake.socket;
}

function keepAlive(raw: Socket, idleSec: number, exchange: Exchange): void {
  if (idleSec > 0) raw.setKeepAlive(true, idleSec * 1000);
  exchange.tls.keepalive = {
    enabled: idleSec > 0,
    idle_sec: idleSec,
    interval_sec: null,
    probe_count: null,
    set_errors: ['Node cannot set interval_sec or probe_count'],
  };
}

async function connectOnce(
  network: Network,
  route: Route,
  { addresses, policy }: Omit<Rung, 'level'>,
  exchange: Exchange,
  signal: AbortSignal,
): Promise<Connection> {
  const { origin, proxy } = route;
  // Built on first use, which must not be inside a timed handshake.
  if (origin.secure) void network.trust.context;
  let raw: Socket | undefined;
  try {
    const transport = await withDeadline(network.connectTimeoutMs, signal, async (deadline) => {
      exchange.phase = 'connect';
      exchange.tcpState = 'tcp_connecting';
      const connecting = stopwatch();
      raw = await dial(addresses, (proxy ?? origin).port, policy, deadline, (address) => {
        exchange.destination.ip = address;
      });
      exchange.timings.connect = connecting();
      exchange.tcpState = 'tcp_connected';
      exchange.source = { ip: raw.localAddress ?? null, port: raw.localPort ?? null };
      keepAlive(raw, network.keepAliveSec, exchange);
      if (!proxy) return raw;

      exchange.phase = 'proxy';
      const tunnelling = stopwatch();
      const tunnel = await enterProxy(network, proxy, raw, origin, deadline);
      exchange.timings.proxy = tunnelling();
      exchange.tcpState = 'proxy_tunnel_established';
      return tunnel;
    }).catch((error) => {
      if (!signal.aborted && error instanceof Interruption && error.kind === 'timeout') {
        exchange.timeoutMs = network.connectTimeoutMs;
      }
      throw error;
    });
    const socket = origin.secure ? await secure(network, route, transport, exchange, signal) : transport;
    return { socket, raw: raw ?? transport };
  } catch (error) {
    raw?.destroy();
    throw error;
  }
}

/** TCP, the proxy's tunnel, then TLS, each timed. It returns only if the certificate verified. */
export async function openConnection(
  network: Network,
  route: Route,
  addresses: string[],
  exchange: Exchange,
  signal: AbortSignal,
): Promise<Connection> {
  const { ladder, dialPolicy: policy } = network;
  const isPlain = !route.proxy && !route.serverName && !route.resolve?.isPinned;
  const rungs = isPlain && ladder?.host === route.origin.host ? ladder.rungs(addresses, policy) : [];
  if (rungs.length < 2) return connectOnce(network, route, { addresses, policy }, exchange, signal);

  // Each rung is timed by itself: the bot stays on the one that works, and pays for the others only once.
  const { timings, tls, destination } = exchange;
  const tried = rungs.map((rung) => ({
    rung,
    own: { ...exchange, timings: { ...timings }, tls: { ...tls }, destination: { ...destination } },
  }));
  let told = tried[0]?.own;
  try {
    const { rung, own, connection } = await staggered(
      tried.map(({ rung, own }) => async (attempt: AbortSignal) => ({
        rung,
        own,
        connection: await connectOnce(network, route, rung, own, attempt),
      })),
      { gapMs: RUNG_GAP_MS, movesOn: climbsOn, discard: (late) => late.connection.socket.destroy() },
      signal,
    );
    told = own;
    ladder?.worked(rung);
    return connection;
  } finally {
    Object.assign(exchange, told);
  }
}
