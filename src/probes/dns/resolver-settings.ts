import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { splitLines } from '../host/system-files.js';

/** What resolv.conf says beside its servers. */
export interface ResolverSettings {
  search: string[];
  ndots: number;
  /** A resolver on this host that only passes questions on, and the servers behind it where it tells them. */
  stub: { kind: 'systemd-resolved' | 'docker' | 'other'; address: string; behind: string[] } | null;
}

/** Where NetworkManager and Debian's dnsmasq list the servers that they forward to. */
const FORWARDER_FILES = ['/run/NetworkManager/no-stub-resolv.conf', '/run/dnsmasq/resolv.conf'];

function readIfThere(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

const valuesOf = (text: string, ...keywords: string[]) =>
  splitLines(text).flatMap(([keyword = '', ...values]) => (keywords.includes(keyword) ? [values] : []));

const serversIn = (text: string) => valuesOf(text, 'nameserver').flatMap(([ip = '']) => (isIP(ip) ? ip : []));

function findStub(text: string, read: (path: string) => string): ResolverSettings['stub'] {
  const [address = ''] = serversIn(text);
  if (address === '127.0.0.53')
    return { kind: 'systemd-resolved', address, behind: serversIn(read('/run/systemd/resolve/resolv.conf')) };
  if (address === '127.0.0.11') {
    // As in "# ExtServers: [host(127.0.0.53) 192.0.2.1]".
    const listed = /^# ExtServers: \[(.*)\]/m.exec(text)?.[1] ?? '';
    return { kind: 'docker', address, behind: listed.split(/[\s()]+/).filter((word) => isIP(word)) };
  }
  if (!/^127\.|^::1$/.test(address)) return null;
  const behind = FORWARDER_FILES.flatMap((path) => serversIn(read(path))).filter((ip) => ip !== address);
  return { kind: 'other', address, behind: [...new Set(behind)] };
}

export function readResolverSettings(read = readIfThere, env = process.env): ResolverSettings {
  const text = read('/etc/resolv.conf');
  const options = `${valuesOf(text, 'options').join()} ${env.RES_OPTIONS ?? ''}`;
  const domains = env.LOCALDOMAIN?.split(/\s+/) ?? valuesOf(text, 'search', 'domain').at(-1) ?? [];
  return {
    search: domains.map((domain) => domain.replace(/\.$/, '')).filter((domain) => /^[\w.-]+$/.test(domain)),
    ndots: Number([...options.matchAll(/ndots:(\d+)/g)].at(-1)?.[1] ?? 1),
    stub: findStub(text, read),
  };
}
