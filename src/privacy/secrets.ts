import { unescape as percentDecode } from 'node:querystring';
import type { Config } from '../config/config.js';
import type { Webhook } from '../config/schema.js';
import { webhookSecrets } from '../config/webhooks.js';

export const TOKEN_MASK = '<BOT_TOKEN>';
export const MASK = '<REDACTED>';

/** Masking a shorter secret everywhere would garble ordinary words, and so give it away. */
const MIN_SECRET_LENGTH = 6;

const SECRET_HEADERS =
  /^(authorization|proxy-authorization|cookie|set-cookie|x-telegram-bot-api-secret-token|x-openclaw-token)$/i;

/** Almost no text does, and one test is cheaper than three replacements. */
const MAY_HOLD_A_TOKEN = /\/bot\d|\d{5}[:%]|@/i;

/** Masks whatever has the shape of a bot token or of a URL's password, known to us or not. */
export function maskTokens(text: string): string {
  if (!MAY_HOLD_A_TOKEN.test(text)) return text;
  return text
    .replace(/(\/bot)\d+(?::|%3A)[\w-]+/gi, `$1${TOKEN_MASK}`)
    .replace(/(?<!\d)\d{5,20}(?::|%3A)[\w-]{30,}/gi, TOKEN_MASK)
    .replace(/(:\/\/[^\s:/@"]*:)[^\s/"]{1,500}@/g, `$1${MASK}@`);
}

/** It may stand in our own names and sentences, as "telegram" does, so it is masked only beside its name. */
const PLAIN_WORD = /^(?:[A-Za-z][a-z]{0,11}(?:_[a-z]{1,12})*|[A-Z]{1,12})$/;

type Login = { username: string; password: string };

function loginSecrets(login: Login | null): string[] {
  if (!login?.password) return [];
  const pair = `${login.username}:${login.password}`;
  return [login.password, pair, Buffer.from(pair).toString('base64')];
}

function receiverSecrets(webhook: Webhook): string[] {
  const { username, password, searchParams } = new URL(webhook.url);
  const secrets = webhookSecrets(webhook);
  return [
    ...secrets,
    ...loginSecrets({ username: percentDecode(username), password: percentDecode(password) }),
    ...[...searchParams].flatMap(([name, value]) => (secrets.includes(value) ? [`${name}=${value}`] : [])),
  ];
}

function tokensOf({ telegram, delivery_verification: delivery, resolved }: Config): string[] {
  return [telegram.bot_token, delivery.bot_token, ...resolved.otherAccounts.map(({ token }) => token)];
}

function otherSecretsOf({ alerts, resolved }: Config): string[] {
  const proxies = [
    resolved.proxy,
    ...resolved.otherAccounts.map(({ proxy }) => proxy),
    ...resolved.learntProxies,
  ];
  const heartbeat: Webhook[] = alerts.heartbeat_url
    ? [{ url: alerts.heartbeat_url, format: 'generic', headers: {} }]
    : [];
  return [
    ...proxies.flatMap(loginSecrets),
    ...[...alerts.webhooks, ...heartbeat].flatMap(receiverSecrets),
  ].filter((secret) => !PLAIN_WORD.test(secret));
}

const MAX_OWN_KEYS = 1000;
const ownKeys = new Set<string>();

/** Ours are lower-case words; only a peer's header name could hold a secret. Each record repeats some 90. */
function isOwnKey(key: string): boolean {
  if (ownKeys.has(key)) return true;
  const isOwn = /^[a-z_]+$/.test(key) && !SECRET_HEADERS.test(key);
  if (isOwn && ownKeys.size < MAX_OWN_KEYS) ownKeys.add(key);
  return isOwn;
}

type Mask = [secret: string, mask: string];

function masksFor(tokens: string[], otherSecrets: string[]): Mask[] {
  const spellings = (secret: string, mask: string) =>
    [...new Set([secret, encodeURIComponent(Buffer.from(secret).toString())])]
      .filter((spelling) => spelling.length >= MIN_SECRET_LENGTH)
      .map((spelling): Mask => [spelling, mask]);
  return [
    ...tokens
      .flatMap((token) => [token, token.slice(token.indexOf(':') + 1)])
      .flatMap((part) => spellings(part, TOKEN_MASK)),
    ...[...new Set(otherSecrets)].flatMap((secret) => spellings(secret, MASK)),
  ].sort(([a], [b]) => b.length - a.length);
}

const NOTHING = /(?!)/;

export class Redactor {
  private masks: Mask[] = [];
  private anySecret = NOTHING;
  /** The bot's own proxies come to light only while we run. */
  private followed: { config: Config; knownProxies: number } | null = null;

  constructor(tokens: string[] = [], otherSecrets: string[] = []) {
    this.hide(tokens, otherSecrets);
  }

  static forConfig(config: Config): Redactor {
    const redactor = new Redactor();
    redactor.follow(config);
    return redactor;
  }

  private hide(tokens: string[], otherSecrets: string[]): void {
    this.masks = masksFor(tokens, otherSecrets);
    const literals = this.masks.map(([secret]) =>
      secret.slice(0, MIN_SECRET_LENGTH * 4).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'),
    );
    this.anySecret = literals.length > 0 ? new RegExp(literals.join('|')) : NOTHING;
  }

  private follow(config: Config): void {
    this.hide(tokensOf(config), otherSecretsOf(config));
    this.followed = { config, knownProxies: config.resolved.learntProxies.length };
  }

  text(text: string): string {
    const { followed } = this;
    if (followed && followed.config.resolved.learntProxies.length !== followed.knownProxies)
      this.follow(followed.config);
    let masked = text;
    // Almost no text holds one, and one test is cheaper than a walk through the list.
    if (this.anySecret.test(text))
      for (const [secret, mask] of this.masks) masked = masked.replaceAll(secret, mask);
    return maskTokens(masked);
  }

  /** A copy of JSON-like data with every secret masked, in keys and values alike. */
  value<Value>(value: Value): Value {
    if (typeof value === 'string') return this.text(value) as Value;
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((element) => this.value(element)) as Value;
    const copy = { ...value } as Record<string, unknown>;
    for (const key of Object.keys(copy)) {
      const child = copy[key];
      if (isOwnKey(key)) {
        if (typeof child === 'string' || (typeof child === 'object' && child !== null))
          copy[key] = this.value(child);
        continue;
      }
      const name = this.text(key);
      if (name !== key) delete copy[key];
      copy[name] = SECRET_HEADERS.test(key) ? MASK : this.value(child);
    }
    return copy as Value;
  }
}
