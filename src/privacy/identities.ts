import ipaddr from 'ipaddr.js';
import { asFields, asList, asText, type Fields, isFields } from '../base/fields.js';

const CHAT_MASK = '<CHAT_ID>';
const HOST_MASK = '<HOST_NAME>';

/** A host with IPv6 privacy addresses takes a new one every day; their /64 covers them all. */
const MAX_REMEMBERED = 1000;

const IPV4 = /(?<![\d.])\d{1,3}(?:\.\d{1,3}){3}(?!\d)/g;
/** An IPv6 address, with whatever touches it and is made of the same characters. */
const AROUND_IPV6 = /(?<![\da-f:])[\da-f]*:[\da-f]*:[\da-f:.]+/gi;
const LOCAL_RANGES = ['private', 'linkLocal', 'uniqueLocal', 'carrierGradeNat'];

const CHAT_KEY = /chat_id$|^migrate_to$/;
const HOST_KEY = /^host_?name$/;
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

function wordPattern(words: Set<string>): RegExp | null {
  const escaped = [...words].sort((a, b) => b.length - a.length).map((word) => word.replace(/\W/g, '\\$&'));
  return escaped.length > 0
    ? new RegExp(`(?<![a-z\\d]|\\d\\.)(?:${escaped.join('|')})(?![a-z\\d])`, 'gi')
    : null;
}

/** Masks who the user is: chat ids, own and private addresses, the host's name and the home folder. */
export class IdentityMask {
  private readonly ownNetworks = new Set<string>();
  private readonly labels = new Map<string, string>();
  private readonly chats = new Set<string>();
  private readonly hosts = new Set<string>();
  private patterns: { chats: RegExp | null; hosts: RegExp | null } | null = null;
  private lastSource: string | null = null;

  addChat(id: unknown): void {
    const text = typeof id === 'number' ? String(id) : asText(id);
    // Shorter ones would match counts and ports, and are masked only where a key or a word marks them.
    if (text && text.length >= 5 && text !== CHAT_MASK) this.remember(this.chats, text);
  }

  addHost(name: unknown): void {
    const text = asText(name);
    if (!text || text === 'localhost' || text === HOST_MASK) return;
    for (const form of [text, text.split('.')[0] ?? '']) if (form.length > 1) this.remember(this.hosts, form);
  }

  learn({ source_ip, event, details }: { source_ip: string | null; event: string; details: Fields }): void {
    if (source_ip && source_ip !== this.lastSource) this.addAddress(source_ip);
    this.lastSource = source_ip ?? this.lastSource;
    if (event === 'host_snapshot') this.addHostFacts(details);
    if (event === 'traceroute_result') {
      // The first router is the user's own, unless it is the target itself.
      const { ip } = asFields(asList(details.hops)[0]);
      if (ip !== details.target) this.addAddress(ip);
    }
    this.learnFrom(details, 6);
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
    return (typeof value === 'string' && !key.endsWith('_utc') ? this.text(value) : value) as Value;
  }

  private text(text: string): string {
    this.patterns ??= { chats: wordPattern(this.chats), hosts: wordPattern(this.hosts) };
    const { chats, hosts } = this.patterns;
    let masked = this.addresses(text)
      .replace(/(chat(?:[_ ]?id)?(?:["'`=: ]|%22){1,5})(?:-?\d+|@\w+)/gi, `$1${CHAT_MASK}`)
      .replace(/-100\d{7,}/g, CHAT_MASK)
      .replace(/(\/(?:home|Users)\/)[^/\s]+/g, '$1<USER>');
    if (chats) masked = masked.replace(chats, CHAT_MASK);
    // Not inside a mask: a host may well be called `user` or `bot`.
    return hosts
      ? masked.replace(/<[A-Z_\d]+>|[^<]+|</g, (part) =>
          /^<.+>$/.test(part) ? part : part.replace(hosts, HOST_MASK),
        )
      : masked;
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
    if (!this.labels.has(address) && this.labels.size < MAX_REMEMBERED) {
      this.labels.set(address, `<ADDRESS_${this.labels.size + 1}>`);
    }
    return this.labels.get(address) ?? '<ADDRESS>';
  }

  private learnFrom(value: unknown, levels: number): void {
    if (typeof value !== 'object' || value === null || levels === 0) return;
    for (const [key, child] of Object.entries(value)) {
      if (CHAT_KEY.test(key)) this.addChat(child);
      else if (HOST_KEY.test(key)) this.addHost(child);
      else if (key === 'host' && isFields(child)) this.addHostFacts(child);
      else if (/^(source_ip|local_address)$/.test(key)) this.addAddress(child);
      this.learnFrom(child, levels - 1);
    }
  }

  private addHostFacts({ addresses, gateway }: Record<string, unknown>): void {
    for (const address of [...asList(addresses), gateway]) this.addAddress(address);
  }

  private addAddress(address: unknown): void {
    const network = networkOf(asText(address)?.replace(/[/%].*/, '') ?? '');
    if (network && this.ownNetworks.size < 100 * MAX_REMEMBERED) this.ownNetworks.add(network.key);
  }

  private remember(words: Set<string>, word: string): void {
    if (words.has(word) || words.size >= MAX_REMEMBERED || word.length > 255) return;
    words.add(word);
    this.patterns = null;
  }
}
