import type { Config } from '../config/config.js';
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

export class Redactor {
  private readonly masks: [secret: string, mask: string][];

  constructor(tokens: string[] = [], otherSecrets: string[] = []) {
    const spellings = (secret: string, mask: string) =>
      [...new Set([secret, encodeURIComponent(Buffer.from(secret).toString())])]
        .filter((spelling) => spelling.length >= MIN_SECRET_LENGTH)
        .map((spelling): [string, string] => [spelling, mask]);
    this.masks = [
      ...tokens
        .flatMap((token) => [token, token.slice(token.indexOf(':') + 1)])
        .flatMap((part) => spellings(part, TOKEN_MASK)),
      ...otherSecrets.flatMap((secret) => spellings(secret, MASK)),
    ].sort(([a], [b]) => b.length - a.length);
  }

  static forConfig(config: Config): Redactor {
    const { proxy } = config.resolved;
    const pair = `${proxy?.username}:${proxy?.password}`;
    // A password that is a plain word, such as "telegram", stands in our own event names too.
    const alone = proxy && !/^[a-z]{0,11}$/.test(proxy.password) ? [proxy.password] : [];
    const login = proxy?.password ? [...alone, pair, Buffer.from(pair).toString('base64')] : [];
    return new Redactor(
      [config.telegram.bot_token, config.delivery_verification.bot_token],
      [...login, ...config.alerts.webhooks.flatMap(webhookSecrets)],
    );
  }

  text(text: string): string {
    let masked = text;
    for (const [secret, mask] of this.masks) {
      if (masked.includes(secret)) masked = masked.replaceAll(secret, mask);
    }
    return maskTokens(masked);
  }

  /** A copy of JSON-like data with every secret masked, in keys and values alike. */
  value<Value>(value: Value): Value {
    if (typeof value === 'string') return this.text(value) as Value;
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((element) => this.value(element)) as Value;
    const copy = { ...value } as Record<string, unknown>;
    for (const key of Object.keys(copy)) {
      const child = SECRET_HEADERS.test(key) ? MASK : this.value(copy[key]);
      // Our own keys are lower-case words; only a peer's header name could hold a secret.
      const name = /^[a-z_]+$/.test(key) ? key : this.text(key);
      if (name !== key) delete copy[key];
      copy[name] = child;
    }
    return copy as Value;
  }
}
