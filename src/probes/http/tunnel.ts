import type { Socket } from 'node:net';
import { formatHostPort, type HostPort } from '../../base/addresses.js';
import { untilAborted } from '../../base/deadline.js';
import { errorMessage } from '../../base/errors.js';
import type { ProxyServer } from '../../config/proxy.js';
import { ProbeError } from '../failure.js';
import { clientOver } from './client.js';

async function httpTunnel(socket: Socket, proxy: ProxyServer, target: HostPort): Promise<void> {
  const authority = formatHostPort(target);
  const login = Buffer.from(`${proxy.username}:${proxy.password}`).toString('base64');
  const headers = {
    host: authority,
    ...(proxy.username || proxy.password ? { 'proxy-authorization': `Basic ${login}` } : {}),
  };
  const client = clientOver(socket, `http://${formatHostPort(proxy)}`);
  try {
    const statusCode = await new Promise<number>((resolve, reject) => {
      client.dispatch(
        { method: 'CONNECT', path: authority, headers },
        {
          onRequestStart() {},
          onRequestUpgrade: (_controller, status) => resolve(status),
          onResponseError: (_controller, error) =>
            reject(new ProbeError('proxy_protocol', `the proxy does not speak HTTP: ${error.message}`)),
        },
      );
    });
    if (statusCode >= 200 && statusCode < 300) return;
    const code =
      statusCode === 407 || statusCode === 401
        ? 'proxy_login'
        : [400, 404, 405, 501].includes(statusCode)
          ? 'proxy_protocol'
          : 'proxy_target';
    throw new ProbeError(code, `proxy_connect_failed:HTTP/1.1 ${statusCode}`);
  } finally {
    void client.destroy().catch(() => {});
  }
}

async function socksTunnel(
  socket: Socket,
  proxy: ProxyServer,
  target: HostPort,
  signal: AbortSignal,
): Promise<void> {
  const { SocksClient } = (await import('socks')).default;
  signal.throwIfAborted();
  try {
    await SocksClient.createConnection({
      command: 'connect',
      existing_socket: socket,
      destination: target,
      proxy: {
        type: 5,
        host: proxy.host,
        port: proxy.port,
        userId: proxy.username,
        password: proxy.password,
      },
    });
  } catch (error) {
    // Only the text is kept: the library's error carries its options, password included.
    const message = errorMessage(error);
    if (/authentication/i.test(message)) throw new ProbeError('proxy_login', message);
    if (/rejected connection/i.test(message)) throw new ProbeError('proxy_target', message);
    throw new ProbeError('proxy_protocol', `the proxy does not speak SOCKS5: ${message}`);
  }
}

/** Turns a socket to the proxy into a tunnel to `target`, whose name the proxy resolves. */
export function openTunnel(
  socket: Socket,
  proxy: ProxyServer,
  target: HostPort,
  signal: AbortSignal,
): Promise<void> {
  const opening =
    proxy.protocol === 'socks5'
      ? socksTunnel(socket, proxy, target, signal)
      : httpTunnel(socket, proxy, target);
  return untilAborted(opening, signal);
}
