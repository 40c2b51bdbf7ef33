import { getServers } from 'node:dns';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';

function readLines(path: string): string[][] {
  try {
    return splitLines(readFileSync(path, 'utf8'));
  } catch {
    return [];
  }
}

export function splitLines(text: string): string[][] {
  return text.split('\n').map((line) =>
    line
      .replace(/[#;].*/s, '')
      .trim()
      .split(/\s+/),
  );
}

/** The addresses to which the hosts file pins a name. */
export function hostsEntries(name: string, lines = readLines('/etc/hosts')): string[] {
  return lines
    .filter(([ip = '', ...names]) => isIP(ip) > 0 && names.some((entry) => entry.toLowerCase() === name))
    .map(([ip = '']) => ip);
}

/** Read anew each time: Node's own list is fixed at start, and a laptop changes networks. */
export function systemNameServers(): string[] {
  const servers = readLines('/etc/resolv.conf').flatMap(([keyword, ip = '']) =>
    keyword === 'nameserver' && isIP(ip) > 0 ? [ip] : [],
  );
  // The C library uses only the first three.
  return servers.length > 0 ? servers.slice(0, 3) : getServers();
}
