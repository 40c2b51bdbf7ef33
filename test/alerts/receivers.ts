import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

async function listen(server, port = 0) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A port on which nothing listens. */
export async function freePort() {
  const server = createServer();
  const port = await listen(server);
  await once(server.close(), 'close');
  return port;
}

/** A webhook that records what it gets. `answer` can be swapped while it runs. */
export async function startReceiver(answer = (response) => response.end('ok'), port = 0) {
  const receiver = { requests: [], answer, port, url: '' };
  const server = createServer(async (request, response) => {
    const seen = {
      url: request.url,
      method: request.method,
      headers: request.headers,
      body: await text(request),
    };
    receiver.requests.push(seen);
    receiver.answer(response, seen);
  });
  receiver.port = await listen(server, port);
  receiver.url = `http://127.0.0.1:${receiver.port}/hook/s3cret-path-0123`;
  return receiver;
}

export const status =
  (code, headers = {}) =>
  (response) =>
    response.writeHead(code, headers).end();

export const bodiesOf = (receiver) => receiver.requests.map(({ body }) => JSON.parse(body));

/** A SOCKS5 proxy that takes every target for this host. */
export async function startProxy() {
  const targets = [];
  const server = createTcpServer((client) => {
    client.on('error', () => {});
    client.once('data', () => {
      client.write(Buffer.from([5, 0]));
      client.once('data', (request) => {
        const port = request.readUInt16BE(request.length - 2);
        targets.push(port);
        const upstream = connect(port, '127.0.0.1', () => {
          client.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
          client.pipe(upstream).pipe(client);
        }).on('error', () => client.destroy());
      });
    });
  });
  return { targets, url: `socks5://127.0.0.1:${await listen(server)}` };
}

export function incidentOf(incident_id, changes = {}) {
  return {
    incident_id,
    monitored_ms: 0,
    started_at_utc: '2031-01-02T03:04:05.000Z',
    ended_at_utc: '2031-01-02T03:06:10.000Z',
    duration_ms: 125_000,
    status: 'down',
    cause: 'dns_failure',
    summary: 'The resolver gives no address.',
    evidence: ['192.0.2.53 did not answer'],
    fix: ['Switch resolvers: `resolvectl dns eth0 192.0.2.1`'],
    steps: [{ text: 'Switch resolvers', command: 'resolvectl dns eth0 192.0.2.1' }],
    also: [],
    notes: [],
    not_measured: [],
    observations: {},
    ...changes,
  };
}
