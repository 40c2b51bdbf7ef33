import { unescape as percentDecode } from 'node:querystring';
import ipaddr from 'ipaddr.js';
import {
  formatHostPort,
  type HostPort,
  type Origin,
  parseHostPort,
  withoutBrackets,
} from '../base/addresses.js';
import type { Environment } from '../base/environment.js';

export interface ProxyServer extends HostPort {
  protocol: 'http' | 'https' | 'socks5';
  username: string;
  password: string;
}

/** A proxy URL, and the flag, key or variable that holds it. */
export interface NamedProxy {
  name: string;
  url: string;
}

const PROTOCOLS = new Map<string, ProxyServer['protocol']>([
  ['http', 'http'],
  ['https', 'https'],
  ['socks', 'socks5'],
  ['socks5', 'socks5'],
  ['socks5h', 'socks5'],
]);

/** netdiag.py took 8080 for a proxy without a port, and its configs rely on that. */
const CONFIG_PORTS = { http: 8080, https: 8080, socks5: 1080 };
export const STANDARD_PROXY_PORTS = { http: 80, https: 443, socks5: 1080 };

/** Not `new URL`: it drops ports 80 and 443, and rejects a password with an unescaped `#` or `/`. */
export function parseProxyUrl(text: string, defaultPorts = CONFIG_PORTS): ProxyServer | null {
  const match = /^(?:([a-z0-9]+):\/\/)?(?:([^:]*)(?::(.*))?@)?([^@/]+)\/?$/i.exec(text.trim());
  const protocol = PROTOCOLS.get(match?.[1]?.toLowerCase() ?? 'http');
  const server = protocol && parseHostPort(match?.[4] ?? '', defaultPorts[protocol]);
  if (!match || !protocol || !server?.port) return null;
  return {
    protocol,
    ...server,
    username: percentDecode(match[2] ?? ''),
    password: percentDecode(match[3] ?? ''),
  };
}

/** The proxy as it may be shown: without its login. */
export function describeProxy(proxy: ProxyServer): string {
  return `${proxy.protocol}://${formatHostPort(proxy)}`;
}

function matchesNoProxyEntry(entry: string, { host, port }: HostPort): boolean {
  if (entry === '*') return true;
  if (ipaddr.isValidCIDR(entry)) {
    const range = ipaddr.parseCIDR(entry);
    const address = ipaddr.isValid(host) ? ipaddr.parse(host) : null;
    return address?.kind() === range[0].kind() && address.match(range);
  }
  const rule = parseHostPort(entry.replace(/^\*?\./, ''), port);
  const name = withoutBrackets(host).toLowerCase();
  return rule?.port === port && (name === rule.host || name.endsWith(`.${rule.host}`));
}

/** The proxy variable that applies to `target`, in OpenClaw's order; lower case beats upper. */
export function proxyVariableFor(target: Origin, env: Environment): NamedProxy | null {
  const exceptions = (env.no_proxy ?? env.NO_PROXY ?? '').toLowerCase().split(/[\s,]+/);
  if (exceptions.some((entry) => entry !== '' && matchesNoProxyEntry(entry, target))) return null;
  const candidates = [...(target.secure ? ['https_proxy'] : []), 'http_proxy', 'all_proxy'];
  for (const lowerCase of candidates) {
    const name = env[lowerCase] === undefined ? lowerCase.toUpperCase() : lowerCase;
    const url = env[name]?.trim();
    if (url) return { name, url };
  }
  return null;
}

export const NO_PROXY = 'none';

/** Unlike an empty value, this also sets aside the proxy of OpenClaw and of the environment. */
export const meansNoProxy = (text: string): boolean =>
  /^(none|no|off|false|direct|null|disabled?)$/i.test(text.trim());
