import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { formatHostPort, type HostPort } from '../../base/addresses.js';
import { listen } from '../../base/listen.js';
import { hostCheck, isLoopback } from './hosts.js';
import { LIVE_POLICY } from './live-page.js';
import type { Site } from './site.js';

// From Node 22, importing node:http starts Node's own undici too.
const { createServer } = process.getBuiltinModule('node:http');

const MAX_CONNECTIONS = 256;
const IDLE_TIMEOUT_MS = 60_000;

const HEADERS = {
  'Content-Security-Policy': LIVE_POLICY,
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'private, no-cache',
};

export interface LiveServer {
  url: string;
  warnings: string[];
  close(): Promise<void>;
}

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { ...HEADERS, Allow: 'GET, HEAD', 'Content-Type': 'text/plain; charset=utf-8' });
  response.end(`${reason}\n`);
}

function send(request: IncomingMessage, response: ServerResponse, markup: string): void {
  const ETag = `"${createHash('sha256').update(markup).digest('base64url').slice(0, 22)}"`;
  if (request.headers['if-none-match'] === ETag) response.writeHead(304, { ...HEADERS, ETag }).end();
  else {
    const content = {
      'Content-Type': 'text/html; charset=utf-8',
      'Content-Length': Buffer.byteLength(markup),
    };
    response.writeHead(200, { ...HEADERS, ...content, ETag }).end(markup);
  }
}

export async function startLivePage(site: Site, address: HostPort): Promise<LiveServer> {
  const server = createServer();
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = IDLE_TIMEOUT_MS;
  await listen(server, address, '--listen');
  const bound = server.address() as AddressInfo;
  const isOurHost = hostCheck(address.host, bound.address);

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method, url = '', headers } = request;
    if (!isOurHost(headers.host))
      return refuse(
        response,
        403,
        'This page does not go by that name. Open it by its address, or as localhost.',
      );
    if (method !== 'GET' && method !== 'HEAD') return refuse(response, 405, 'This page only reads. Use GET.');
    const [path = '', query] = url.split('?');
    const markup = await site.markupAt(path, new URLSearchParams(query));
    if (markup === null) refuse(response, 404, 'Not found. The page is at /');
    else send(request, response, markup);
  }

  server.on('request', (request, response) => {
    answer(request, response).catch((error) => refuse(response, 500, site.describe(error)));
  });

  const isEverywhere = ['0.0.0.0', '::'].includes(bound.address);
  const at = (host: string) => formatHostPort({ host, port: bound.port });
  return {
    url: `http://${at(isEverywhere ? '127.0.0.1' : address.host)}/`,
    warnings: isLoopback(bound.address)
      ? []
      : [
          `the page has no login: whoever can reach ${at(bound.address)} sees your addresses, routes and incidents. To keep it private, leave out --listen and use ssh -L`,
        ],
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
