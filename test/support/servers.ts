import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Listens on loopback until the test ends, and returns the port. */
export async function listen(server, port = 0) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A UDP server that answers each datagram with whatever `reply` returns: a list of buffers. */
export async function udpServer(reply) {
  const socket = createSocket('udp4').on('message', (message, peer) => {
    // A traceroute in another test may hit this port; a query has one question.
    if (message.length < 12 || message.readUInt16BE(4) !== 1) return;
    for (const answer of reply(message)) socket.send(answer, peer.port, peer.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => socket.close());
  return socket.address().port;
}

function relay(client, port, greeting) {
  const upstream = connect(port, '127.0.0.1', () => {
    client.write(greeting);
    client.pipe(upstream).pipe(client);
  });
  upstream.on('error', () => client.destroy());
  client.on('close', () => upstream.destroy());
}

/** A CONNECT proxy that sends every name to loopback, and notes the targets. With a certificate it speaks TLS. */
export async function httpProxy(login, certificate = undefined) {
  const targets = [];
  const server = certificate ? createHttpsServer(certificate) : createHttpServer();
  server.on('connect', (request, client) => {
    client.on('error', () => {});
    if (request.headers['proxy-authorization'] !== `Basic ${btoa(login)}`)
      return client.end('HTTP/1.1 407 Login\r\n\r\n');
    targets.push(request.url);
    relay(client, Number(request.url.split(':').at(-1)), 'HTTP/1.1 200 OK\r\n\r\n');
  });
  return { port: await listen(server), targets };
}

export async function socksProxy(login) {
  const targets = [];
  const serve = async (client) => {
    const exchange = async (reply) => {
      client.write(Buffer.from(reply));
      return (await once(client, 'data'))[0];
    };
    await once(client, 'data');
    const auth = await exchange([5, 2]);
    if (`${auth.subarray(2, 2 + auth[1])}:${auth.subarray(3 + auth[1])}` !== login)
      return client.end(Buffer.from([1, 1]));
    const request = await exchange([1, 0]);
    const port = request.readUInt16BE(request.length - 2);
    targets.push(`${request[3] === 3 ? request.subarray(5, -2) : request.subarray(4, 8).join('.')}:${port}`);
    relay(client, port, Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
  };
  return { port: await listen(createServer((client) => serve(client).catch(() => {}))), targets };
}

/** Puts shell scripts in place of system tools, and returns the PATH that finds them first. */
export function fakeTools(folder, scripts) {
  const bin = join(folder, 'bin');
  mkdirSync(bin, { recursive: true });
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`);
    chmodSync(join(bin, name), 0o755);
  }
  return `${bin}:${process.env.PATH}`;
}
