import ipaddr from 'ipaddr.js';
import { isFields } from '../base/fields.js';
import {
  CHAT_KEY,
  HOST_KEY,
  type IdentifyingRecord,
  type Identity,
  IdentityFinder,
  MAX_IDENTITIES,
} from './identity-finder.js';

const CHAT_MASK = '<CHAT_ID>';
const HOST_MASK = '<HOST_NAME>';
const NAME_MASKS = { host: HOST_MASK, proxy: '<PROXY>', api: '<API_SERVER>', account: '<ACCOUNT>' };
/** As the name of a server or an account these tell nothing, and they stand in our own sentences. */
const COMMON_NAME =
  /^(localhost|default|main|work|home|test|bot|proxy|relay|api|server|telegram|gateway|openclaw)$/i;

const IPV4 = /(?<![\d.])\d{1,3}(?:\.\d{1,3}){3}(?!\d)/g;
/** An IPv6 address, with whatever touches it and is made of the same characters. */
const AROUND_IPV6 = /(?<![\da-f:])[\da-f]*:[\da-f]*:[\da-f:.]+/gi;
const LOCAL_RANGES = ['private', 'linkLocal', 'uniqueLocal', 'carrierGradeNat'];

/** Their values are our own words, which a host called `down` or `dns` must not garble. */
const VOCABULARY_KEY =
  /^(event|level|cause|current_cause|also|status|current_status|state|kind|phase|code|outcome)$/;

/** An IPv6 address stands for its /64, which the whole household shares. */
function networkOf(text: string): { key: string; isLocal: boolean } | null {
  if (text.length > 45 || !ipaddr.isValid(text)) return null;
  const address = ipaddr.process(text);
  const key = address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : address.toString();
  return { key, isLocal: LOCAL_RANGES.includes(address.range()) };
}

function wordPattern(words: Iterable<string>): RegExp | null {
  const escaped = [...words].sort((a, b) => b.length - a.length).map((word) => word.replace(/\W/g, '\\$&'));
  return escaped.length > 0
    ? new RegExp(`(?<![a-z\\d]|\\d\\.)(?:${escaped.join('|')})(?![a-z\\d])`, 'gi')
    : null;
}

/** Masks who the user is and how they reach Telegram: chats, addresses, host, home, proxy, API server, accounts. */
export class IdentityMask {
  readonly finder = new IdentityFinder((identity) => this.add(identity));
  private readonly ownNetworks = new Set<string>();
  private readonly knownAddresses = new Set<string>();
  private readonly labels = new Map<string, string>();
  private readonly chats = new Set<string>();
  /** The mask of each name, by its lower case. */
  private readonly names = new Map<string, string>();
  private hasOwnServer = false;
  private patterns: { chats: RegExp | null; names: RegExp | null } | null = null;

  /** `isShared`: the address is Telegram's, which identifies no user and which a provider needs. */
  constructor(private readonly isShared = (_address: string) => false) {}

  add([kind, value]: Identity): void {
    if (/^<[A-Z_\d]+>$/.test(value)) return;
    this.hasOwnServer ||= kind === 'api';
    if (kind === 'address') this.addAddress(value);
    else if (kind === 'chat') this.addChat(value);
    else if (kind !== 'host') {
      if (!COMMON_NAME.test(value)) this.addName(value, NAME_MASKS[kind]);
    } else if (value !== 'localhost')
      for (const form of [value, value.split('.')[0] ?? '']) this.addName(form, HOST_MASK);
  }

  learn(record: IdentifyingRecord): void {
    this.finder.learn(record);
  }

  value<Value>(value: Value, key = ''): Value {
    if (value === null || value === '' || VOCABULARY_KEY.test(key)) return value;
    if (Array.isArray(value)) return value.map((element) => this.value(element, key)) as Value;
    if (isFields(value)) {
      const masked = Object.entries(value).map(([name, child]) => [
        this.addresses(name),
        this.value(child, name),
      ]);
      return Object.fromEntries(masked) as Value;
    }
    if (typeof value !== 'string' && typeof value !== 'number') return value;
    if (CHAT_KEY.test(key) || (key === 'id' && this.chats.has(String(value)))) return CHAT_MASK as Value;
    if (HOST_KEY.test(key)) return HOST_MASK as Value;
    // A server's certificate gives its other names away.
    if (key === 'names' && this.hasOwnServer) return NAME_MASKS.api as Value;
    return (typeof value === 'string' && !key.endsWith('_utc') ? this.text(value) : value) as Value;
  }

  private text(text: string): string {
    this.patterns ??= { chats: wordPattern(this.chats), names: wordPattern(this.names.keys()) };
    const { chats, names } = this.patterns;
    let masked = this.addresses(text)
      .replace(/(chat(?:[_ ]?id)?(?:["'`=: ]|%22){1,5})(?:-?\d+|@\w+)/gi, `$1${CHAT_MASK}`)
      .replace(/-100\d{7,}/g, CHAT_MASK)
      .replace(/(\/(?:home|Users)\/)[^/\s]+/g, '$1<USER>');
    if (chats) masked = masked.replace(chats, CHAT_MASK);
    const maskName = (name: string) => this.names.get(name.toLowerCase()) ?? HOST_MASK;
    // Not inside a mask: a host may well be called `user` or `bot`.
    if (names)
      masked = masked.replace(/<[A-Z_\d]+>|[^<]+|</g, (part) =>
        /^<.+>$/.test(part) ? part : part.replace(names, maskName),
      );
    // Only a proxy has such a URL, and a relay's path may be all that guards it.
    return masked
      .replace(/(socks5?h?:\/\/(?:[^\s/@]{1,200}@)?)[\w.-]+(?![^\s/]{0,200}@)/gi, `$1${NAME_MASKS.proxy}`)
      .replace(/(<API_SERVER>(?::\d+)?)\/(?!bot\b)[\w%~./-]*[\w%~-](?![\w%~<-])/g, '$1/<PATH>')
      .replace(/^\/\S+?(?=\/(?:file\/)?bot<BOT_TOKEN>)/, (prefix) =>
        prefix === '/file' ? prefix : '/<PATH>',
      );
  }

  private addresses(text: string): string {
    const maskIpv6 = (found: string) => {
      // Less the end of a word before it, and a stop or a port after it.
      const readings = [found, found.slice(found.indexOf(':') + 1)].flatMap((start) => [
        start,
        start.replace(/[:.]$/, ''),
        start.replace(/:\d+[:.]?$/, ''),
      ]);
      const own = readings.find((reading) => reading.includes(':') && this.isOwn(reading));
      return own ? found.replace(own, this.labelOf(own)) : found;
    };
    return text
      .replace(AROUND_IPV6, maskIpv6)
      .replace(IPV4, (address) => (this.isOwn(address) ? this.labelOf(address) : address));
  }

  private isOwn(address: string): boolean {
    const network = networkOf(address);
    return network !== null && (network.isLocal || this.ownNetworks.has(network.key));
  }

  /** Numbered, so that a reader can still tell one address from another. */
  private labelOf(address: string): string {
    if (!this.labels.has(address) && this.labels.size < MAX_IDENTITIES) {
      this.labels.set(address, `<ADDRESS_${this.labels.size + 1}>`);
    }
    return this.labels.get(address) ?? '<ADDRESS>';
  }

  private addChat(id: string): void {
    // Shorter ones would match counts and ports, and are masked only where a key or a word marks them.
    if (id.length < 5 || this.chats.has(id) || this.chats.size >= MAX_IDENTITIES) return;
    this.chats.add(id);
    this.patterns = null;
  }

  private addName(name: string, mask: string): void {
    const key = name.toLowerCase();
    if (key.length < 2 || this.names.has(key) || this.names.size >= MAX_IDENTITIES) return;
    this.names.set(key, mask);
    this.patterns = null;
  }

  private addAddress(address: string): void {
    if (this.knownAddresses.has(address) || this.knownAddresses.size >= 100 * MAX_IDENTITIES) return;
    this.knownAddresses.add(address);
    const network = networkOf(address.replace(/[/%].*/, ''));
    if (network && !this.isShared(address)) this.ownNetworks.add(network.key);
  }
}
