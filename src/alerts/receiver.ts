import { isIP } from 'node:net';
import { originOf } from '../base/addresses.js';
import { printable, shorten } from '../base/text.js';
import type { Config } from '../config/config.js';
import { describeProxy, type ProxyServer } from '../config/proxy.js';
import type { Webhook } from '../config/schema.js';
import { webhookParts } from '../config/webhooks.js';
import { Redactor } from '../privacy/secrets.js';
import { requestUrl } from '../probes/http/channel.js';
import type { Exchange, HttpRequest } from '../probes/http/exchange.js';
import type { Network } from '../probes/network.js';
import type { Alert } from './alert.js';
import { payloadFor } from './formats.js';

const MAX_ANSWER_BYTES = 64 * 1024;
const MAX_RETRY_AFTER_MS = 3_600_000;
/** These condemn the one alert, which would block all behind it. A 401 or 404 can be put right. */
const REJECTIONS = [400, 413, 415, 422];

export interface Attempt {
  result: 'delivered' | 'failed' | 'rejected';
  status_code: number | null;
  /** The start of the receiver's answer, or the network's error; without secrets. */
  answer: string;
  via_proxy: boolean;
  retryAfterMs: number;
}

function retryAfterMs(header = ''): number {
  const ms = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : 0;
}

function resultOf(status: number | null): Attempt['result'] {
  if (status !== null && status < 300) return 'delivered';
  return REJECTIONS.includes(status ?? 0) ? 'rejected' : 'failed';
}

/** Alerts have a network of their own: the bot's proxy may be what is broken. */
export interface WaysOut {
  network: Network;
  /** The proxy that the bot was last seen to use. */
  botProxy?(): ProxyServer | null;
}

const routeName = (proxy: ProxyServer | null) => (proxy ? describeProxy(proxy) : 'direct');

/** One webhook, and the way to it. */
export class Receiver {
  private readonly host: string;
  /** A proxy may be what is broken, or the only way out. Routes that failed come last, by name. */
  private failedRoutes: string[] = [];

  constructor(
    readonly webhook: Webhook,
    private readonly config: Config,
    private readonly ways: WaysOut,
  ) {
    this.host = originOf(new URL(webhook.url)).host;
  }

  /** Never rejects. */
  send(alert: Alert, signal?: AbortSignal): Promise<Attempt> {
    return this.request({ method: 'POST', ...payloadFor(alert, this.webhook) }, signal);
  }

  /** Never rejects. */
  async request(request: Omit<HttpRequest, 'path'>, signal?: AbortSignal): Promise<Attempt> {
    const limits = { timeoutMs: this.config.timeouts_ms.request, maxBytes: MAX_ANSWER_BYTES, signal };
    const routes = this.routes();
    for (;;) {
      const proxy = routes.shift() ?? null;
      const exchange = await requestUrl(this.ways.network, this.webhook.url, request, limits, proxy);
      const result = resultOf(exchange.status);
      const name = routeName(proxy);
      if (result === 'failed')
        this.failedRoutes = [...this.failedRoutes.filter((other) => other !== name), name];
      // What may have arrived is not sent again at once by another route.
      if (exchange.mayHaveLeft || routes.length === 0 || signal?.aborted) {
        return {
          result,
          status_code: exchange.status,
          answer: this.answerOf(exchange),
          via_proxy: proxy !== null,
          retryAfterMs: retryAfterMs(exchange.responseHeaders['retry-after']),
        };
      }
    }
  }

  private routes(): (ProxyServer | null)[] {
    if (/^(localhost|127\.[\d.]+|::1)$/.test(this.host)) return [null];
    const all = [this.ways.network.proxy, null, this.ways.botProxy?.() ?? null];
    const turn = (proxy: ProxyServer | null) => this.failedRoutes.indexOf(routeName(proxy));
    return all
      .filter((proxy, index) => all.findIndex((other) => routeName(other) === routeName(proxy)) === index)
      .sort((a, b) => turn(a) - turn(b));
  }

  private answerOf({ status, failure, body }: Exchange): string {
    if (status !== null && status >= 300 && status < 400) return 'a redirect, which is never followed';
    // An answer may echo any part of the request: ntfy's has the topic. A failed lookup has the
    // host's name, which with some services is the whole secret.
    const name = isIP(this.host) ? '' : this.host;
    const echoes = new Redactor([], [name, ...webhookParts(this.webhook).map(([, value]) => value)]);
    const text =
      status === null ? `${failure?.phase}: ${failure?.message}` : body.toString().replaceAll('\\/', '/');
    return shorten(printable(echoes.text(Redactor.forConfig(this.config).text(text)).trim()), 300);
  }
}
