import { isIP } from 'node:net';
import { asFields, asList, asText, type Fields, isFields } from '../base/fields.js';
import { type Config, type ResolvedRoute, TELEGRAM_HOST } from '../config/config.js';
import { parseProxyUrl } from '../config/proxy.js';

/** Something that tells who the user is, or how they reach Telegram. */
export type Identity = [kind: 'chat' | 'host' | 'address' | 'proxy' | 'api' | 'account', value: string];

/** A host with IPv6 privacy addresses takes a new one every day. */
export const MAX_IDENTITIES = 1000;

export const CHAT_KEY = /chat_id$|^migrate_to$/;
export const HOST_KEY = /^host_?name$/;
const API_HOST = /"dns_resolution":\s*\{\s*"host":\s*"([^"\\]+)"/;
const DNS_ANSWER = /"ip":\s*"([^"\\]+)"/g;
/** As deep as another account's request lies in an incident. */
const MAX_DEPTH = 7;

export interface IdentifyingRecord {
  event: string;
  details: Fields;
  source_ip?: string | null;
  destination_ip?: string | null;
  timings_ms?: Fields;
  line?: string;
}

/** Picks the identities out of records and configs. It may tell of one many times. */
export class IdentityFinder {
  private lastSource: string | null = null;
  /** Null until a record of the run has named it. */
  private apiHost: string | null = null;
  private hasProxy = false;

  constructor(private readonly tell: (identity: Identity) => void) {}

  learnConfig({ telegram, resolved }: Config): void {
    this.found('chat', telegram.personal_chat_id);
    const routes: ResolvedRoute[] = [resolved, ...resolved.otherAccounts];
    for (const { api, proxy, accountKeys } of routes) {
      this.foundServer('api', api.host);
      this.foundServer('proxy', proxy?.host);
      this.foundProxyUrl(accountKeys?.proxy?.url);
    }
    this.foundProxyUrl(resolved.shellProxy?.url);
    for (const { id } of resolved.otherAccounts) this.found('account', id);
  }

  learn({ source_ip, destination_ip, event, details, timings_ms, line = '' }: IdentifyingRecord): void {
    if (source_ip && source_ip !== this.lastSource) this.found('address', source_ip);
    this.lastSource = source_ip ?? this.lastSource;
    if (event === 'worker_start') this.hasProxy = asText(details.proxy_url) !== null;
    if (this.apiHost === null || /^(worker_start|config_reloaded|dns_resolved)$/.test(event))
      this.learnApi(line);
    const isOwnServer = this.apiHost !== null && this.apiHost !== TELEGRAM_HOST;
    // Through a proxy, the peer of a request is the proxy.
    if (
      isOwnServer ||
      (event === 'telegram_request' && (this.hasProxy || usedProxy({ ...details, timings_ms })))
    )
      this.found('address', destination_ip);
    if (event === 'host_snapshot') this.learnHostFacts(details);
    if (event === 'traceroute_result' || event === 'hop_probe') {
      // The first router is the user's own, unless it is the target itself.
      const { ip } = asFields(asList(details.hops)[0]);
      if (ip !== details.target) this.found('address', ip);
      if (isOwnServer || this.hasProxy) this.found('address', details.target);
    }
    this.learnFrom(details, MAX_DEPTH);
  }

  private learnApi(line: string): void {
    this.apiHost = API_HOST.exec(line)?.[1]?.toLowerCase() ?? this.apiHost;
    if (this.apiHost === null || this.apiHost === TELEGRAM_HOST) return;
    this.foundServer('api', this.apiHost);
    const answers = line.slice(0, Math.max(0, line.indexOf('"tls"')));
    for (const [, address] of answers.matchAll(DNS_ANSWER)) this.found('address', address);
  }

  private learnFrom(value: unknown, levels: number): void {
    if (typeof value !== 'object' || value === null || levels === 0) return;
    if (isFields(value)) this.learnRoute(value);
    for (const [key, child] of Object.entries(value)) {
      if (CHAT_KEY.test(key)) this.found('chat', child);
      else if (HOST_KEY.test(key)) this.found('host', child);
      else if (key === 'host' && isFields(child)) this.learnHostFacts(child);
      else if (key === 'source_ip' || key === 'local_address') this.found('address', child);
      else if (key === 'proxy' || key === 'proxy_url') this.foundProxyUrl(asFields(child).url ?? child);
      else if (key === 'account') this.found('account', asFields(child).id ?? child);
      this.learnFrom(child, levels - 1);
    }
  }

  /** Of a survey's observations, or of one route in them. */
  private learnRoute(facts: Fields): void {
    const api = asFields(facts.api);
    const isOwnServer = api.is_telegram === false;
    if (isOwnServer) this.foundServer('api', api.host);
    if (usedProxy(facts)) this.found('address', facts.address);
    if (!isOwnServer && !isFields(facts.proxy)) return;
    const tried = [facts.request, ...asList(facts.main), ...(isOwnServer ? asList(facts.addresses) : [])];
    for (const each of tried) this.found('address', asFields(each).address);
  }

  private learnHostFacts({ addresses, gateway }: Fields): void {
    for (const address of [...asList(addresses), gateway]) this.found('address', address);
  }

  private foundProxyUrl(url: unknown): void {
    if (typeof url === 'string' && url.length < 1000) this.foundServer('proxy', parseProxyUrl(url)?.host);
  }

  private foundServer(kind: 'proxy' | 'api', host: unknown): void {
    if (typeof host === 'string' && host !== TELEGRAM_HOST) this.found(isIP(host) ? 'address' : kind, host);
  }

  private found(kind: Identity[0], value: unknown): void {
    const text = typeof value === 'number' && kind === 'chat' ? String(value) : asText(value);
    if (text && text.length <= 255) this.tell([kind, text]);
  }
}

function usedProxy({ timings_ms, failure }: Fields): boolean {
  return typeof asFields(timings_ms).proxy === 'number' || asFields(failure).phase === 'proxy';
}
