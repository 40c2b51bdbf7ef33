import { once } from 'node:events';
import {
  createServer as createPlainServer,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import { createServer, Server as SecureServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { type ApiAnswer, type Params, RESTARTING, refusal } from './answers.js';
import { StandInBot } from './bot.js';
import type { KeyPair } from './certificates.js';

export interface ApiCall {
  /** Both null for a path outside the Bot API. */
  token: string | null;
  method: string | null;
  params: Params;
  request: IncomingMessage;
  response: ServerResponse;
}

/** Returns an answer to replace the real one, `taken` if it answers by itself, or nothing. */
export type Interceptor = (
  call: ApiCall,
) => ApiAnswer | 'taken' | undefined | Promise<ApiAnswer | 'taken' | undefined>;

const MAX_BODY_BYTES = 1_048_576;

const FRONT_PAGE =
  '<html>\r\n<head><title>302 Found</title></head>\r\n<body>\r\n<center><h1>302 Found</h1></center>\r\n<hr><center>nginx/1.18.0</center>\r\n</body>\r\n</html>\r\n';

async function readParams(url: URL, contentType: string, body: Buffer): Promise<Params> {
  const query = Object.fromEntries(url.searchParams);
  try {
    if (!/form-(urlencoded|data)/.test(contentType)) return { ...query, ...JSON.parse(body.toString()) };
    const form = new Response(new Uint8Array(body), { headers: { 'Content-Type': contentType } });
    return { ...query, ...Object.fromEntries(await form.formData()) };
  } catch {
    // Telegram ignores broken JSON too.
    return query;
  }
}

function send(response: ServerResponse, { status, body }: ApiAnswer): void {
  const text = JSON.stringify(body);
  const retryAfter = (body.parameters as Params | undefined)?.retry_after;
  const headers = { 'Content-Type': 'application/json', 'Content-Length': Buffer.byteLength(text) };
  response
    .writeHead(status, retryAfter === undefined ? headers : { ...headers, 'Retry-After': String(retryAfter) })
    .end(text);
}

/** A Bot API server for the demo and the tests. Without a certificate it speaks plain HTTP. */
export class BotApiStandIn {
  intercept: Interceptor = () => undefined;
  /** A server of one's own has no front that redirects `/`. */
  isSelfHosted = false;
  port = 0;
  readonly server: Server;
  private restartingFor = 0;
  private readonly bots = new Map<string, StandInBot>();
  private readonly sockets = new Set<Socket>();

  constructor(certificate?: KeyPair) {
    const handle = (request: IncomingMessage, response: ServerResponse) =>
      void this.handle(request, response).catch(() => response.destroy());
    this.server = certificate ? createServer(certificate, handle) : createPlainServer(handle);
    // Like Telegram's front, it keeps idle connections and does not say for how long.
    this.server.keepAliveTimeout = 0;
    this.server.on('connection', (socket: Socket) =>
      this.sockets.add(socket.once('close', () => this.sockets.delete(socket))),
    );
  }

  addBot(token: string, chatIds: string[]): StandInBot {
    const bot = new StandInBot(Number.parseInt(token, 10), chatIds);
    this.bots.set(token, bot);
    return bot;
  }

  /** The next `calls` calls with a token meet a server that is restarting. */
  restart(calls = 1): void {
    this.restartingFor = calls;
  }

  useCertificate(certificate: KeyPair): void {
    if (this.server instanceof SecureServer) this.server.setSecureContext(certificate);
  }

  /** After `close`, it listens again on the same port. */
  async listen(host = '127.0.0.1', port = this.port): Promise<this> {
    await once(this.server.listen(port, host), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
    return this;
  }

  async close(): Promise<void> {
    const closed = new Promise((done) => this.server.close(done));
    for (const socket of this.sockets) socket.destroy();
    await closed;
  }

  private async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = Buffer.concat(await request.toArray());
    if (body.length > MAX_BODY_BYTES) return void response.writeHead(413, { Connection: 'close' }).end();
    const url = new URL(request.url ?? '/', 'http://stand-in');
    const [, token = null, method = null] = /^\/bot([^/]*)\/([^/]+)$/.exec(url.pathname) ?? [];
    const params = await readParams(url, request.headers['content-type'] ?? '', body);
    const staged = await this.intercept({ token, method, params, request, response });
    if (staged === 'taken' || (!staged && this.servePage(url.pathname, response))) return;
    send(response, staged ?? (await this.answer(token, method, params)));
  }

  /** The answers that are not JSON. */
  private servePage(path: string, response: ServerResponse): boolean {
    const [, token = '', name = ''] = /^\/file\/bot([^/]*)\/(.+)$/.exec(path) ?? [];
    const file = this.bots.get(decodeURIComponent(token))?.file(name);
    if (file) response.setHeader('Content-Type', 'application/octet-stream').end(file);
    else if (path === '/' && !this.isSelfHosted) {
      const headers = { Location: 'https://core.telegram.org/bots', 'Content-Type': 'text/html' };
      response.writeHead(302, { ...headers, 'Content-Length': FRONT_PAGE.length }).end(FRONT_PAGE);
    }
    return response.writableEnded;
  }

  private answer(
    token: string | null,
    method: string | null,
    params: Params,
  ): ApiAnswer | Promise<ApiAnswer> {
    if (token === null || method === null) return refusal(404, 'Not Found');
    if (!token.includes(':') || token.startsWith('0') || token.length > 80)
      return refusal(401, 'Unauthorized: invalid token specified');
    if (!/^\d+:/.test(token)) return refusal(421, 'Misdirected Request: unallowed token specified');
    if (this.restartingFor-- > 0) return RESTARTING;
    return this.bots.get(token)?.call(method, params) ?? refusal(401, 'Unauthorized');
  }
}
