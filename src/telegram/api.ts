import { pause } from '../base/deadline.js';
import type { JsonObject } from '../base/json.js';
import type { Config } from '../config/config.js';
import { HttpChannel, type RequestLimits } from '../probes/http/channel.js';
import type { Route } from '../probes/http/connection.js';
import type { Exchange, HttpRequest } from '../probes/http/exchange.js';
import type { Network } from '../probes/network.js';
import { Logouts, saysLoggedOut } from './logouts.js';
import { hasOwnApiRoot } from './own-root.js';
import { type HoldReason, holdReason, type RateLimits } from './rate-limits.js';
import { type Reply, readReply } from './reply.js';
import { backoffMs, isWorthRetrying } from './retry.js';

export interface CallOptions {
  signal: AbortSignal;
  /** Default: the main bot's. */
  token?: string;
  params?: JsonObject;
  /** Default: `timeouts_ms.request`. */
  timeoutMs?: number;
  /** Retry transient failures as `retry` says. */
  retry?: boolean;
  onAttempt?: (reply: Reply, attempt: number) => void;
}

/** Every use of a token goes through here, so that no caller can forget a rate limit or a logout. */
export class BotApi {
  constructor(
    readonly config: Config,
    readonly network: Network,
    private readonly limits: RateLimits,
    readonly logouts = new Logouts(config),
  ) {}

  /** The same bot over another network: another proxy, trust or dial policy. */
  over(network: Network): BotApi {
    return new BotApi(this.config, network, this.limits, this.logouts);
  }

  /** Another bot, under the same rate limits. */
  sibling(config: Config, network: Network): BotApi {
    return new BotApi(config, network, this.limits);
  }

  /** Seconds until the token may be used again after a 429. */
  heldSec(token = this.config.telegram.bot_token): number {
    return this.limits.remainingSec(token);
  }

  /** What the token's last 429 stood for. */
  holdReason(token = this.config.telegram.bot_token): HoldReason | null {
    return this.limits.lastReason(token);
  }

  /** Why no call is made with the token just now; null if it may be used. */
  whyHeld(token = this.config.telegram.bot_token): string | null {
    if (this.logouts.since(token)) return 'the bot is logged out of this server';
    return this.heldSec(token) > 0 ? 'the token is rate limited' : null;
  }

  channel(route: Partial<Route> = {}): HttpChannel {
    return new HttpChannel(this.network, {
      origin: this.config.resolved.api,
      proxy: this.network.proxy,
      ...route,
    });
  }

  /** Runs `work` on a connection of its own. */
  async withChannel<Result>(
    route: Partial<Route>,
    work: (channel: HttpChannel) => Promise<Result>,
  ): Promise<Result> {
    const channel = this.channel(route);
    try {
      return await work(channel);
    } finally {
      channel.close();
    }
  }

  /** Null if no call was made: there is no token, or it is held back. */
  async call(channel: HttpChannel, method: string, options: CallOptions): Promise<Reply | null> {
    const token = options.token ?? this.config.telegram.bot_token;
    if (!this.mayUse(token)) return null;
    const reply = await this.withRetries(channel, method, token, options);
    return this.wasCalledOff(reply, options) ? null : reply;
  }

  /** `getMe` if the token may be used; otherwise a request without it, which still proves the path. */
  async probe(channel: HttpChannel, options: CallOptions): Promise<Reply> {
    return (await this.call(channel, 'getMe', options)) ?? this.knock(channel, options);
  }

  /** A request without the token. */
  knock(channel: HttpChannel, options: CallOptions): Promise<Reply> {
    return this.withRetries(channel, null, '', options);
  }

  /** The file at a path that `getFile` gave. Null if the token is held back. */
  async download(channel: HttpChannel, filePath: string, options: CallOptions): Promise<Exchange | null> {
    const token = this.config.telegram.bot_token;
    if (!this.mayUse(token)) return null;
    const path = `${this.config.resolved.api.pathPrefix}/file/bot${token}/${filePath}`;
    return channel.request(
      { method: 'GET', path, headers: { Accept: '*/*' } },
      this.limitsFor(token, options),
    );
  }

  private limitsFor(token: string, { timeoutMs, signal }: CallOptions): RequestLimits {
    return {
      timeoutMs: timeoutMs ?? this.config.timeouts_ms.request,
      signal,
      maySend: () => token === '' || this.mayUse(token),
    };
  }

  private mayUse(token: string): boolean {
    return token !== '' && this.whyHeld(token) === null;
  }

  /** Another call met a 429 while this one was connecting. */
  private wasCalledOff({ exchange }: Reply, { signal }: CallOptions): boolean {
    return exchange.failure?.code === 'aborted' && !signal.aborted;
  }

  private async withRetries(
    channel: HttpChannel,
    method: string | null,
    token: string,
    options: CallOptions,
  ): Promise<Reply> {
    const maxRetries = options.retry ? this.config.retry.max_retries : 0;
    for (let number = 0; ; number++) {
      const reply = await this.attempt(channel, method, token, options);
      if (options.signal.aborted || this.wasCalledOff(reply, options)) return reply;
      options.onAttempt?.(reply, number);
      if (number >= maxRetries || !isWorthRetrying(reply)) return reply;
      await pause(backoffMs(this.config.retry, number), options.signal);
      if (options.signal.aborted || (method !== null && !this.mayUse(token))) return reply;
    }
  }

  private async attempt(
    channel: HttpChannel,
    method: string | null,
    token: string,
    options: CallOptions,
  ): Promise<Reply> {
    // A relay may pass on nothing but `/bot`, and hang up on all else.
    const door = hasOwnApiRoot(this.config) ? 'bot' : '';
    const path = `${this.config.resolved.api.pathPrefix}/${method === null ? door : `bot${token}/${method}`}`;
    const request: HttpRequest = options.params
      ? {
          method: 'POST',
          path,
          headers: { 'Content-Type': 'application/json' },
          body: JSON.stringify(options.params),
        }
      : { method: 'GET', path };
    const reply = readReply(
      method,
      await channel.request(request, this.limitsFor(token, options)),
      this.config.retry.max_retry_after_sec,
    );
    if (method === null) return reply;
    const { retryAfterSec: waitSec, exchange, description } = reply;
    if (waitSec !== null)
      this.limits.hold(token, waitSec, holdReason(waitSec, exchange.timings.first_byte ?? 0));
    if (saysLoggedOut(exchange.status, description)) this.logouts.add(token);
    return reply;
  }
}
