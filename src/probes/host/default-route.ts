import { readFileSync } from 'node:fs';
import { endianness } from 'node:os';

export interface DefaultRoute {
  interface: string;
  /** Null on a point-to-point link, such as PPP or WireGuard. */
  gateway: string | null;
}

function dotted(hex: string): string {
  const bytes = [...Buffer.from(hex, 'hex')];
  return (endianness() === 'LE' ? bytes.reverse() : bytes).join('.');
}

/** The IPv4 default routes of Linux's table, the one in use first. */
export function parseDefaultRoutes(table: string): DefaultRoute[] {
  return table
    .split('\n')
    .map((line) => line.split('\t'))
    .filter(([name, target, , , , , , mask]) => name !== '*' && target === '00000000' && mask === '00000000')
    .sort((a, b) => Number(a[6]) - Number(b[6]))
    .map(([name = '', , gateway = '']) => ({
      interface: name,
      gateway: gateway === '00000000' ? null : dotted(gateway),
    }));
}

/** Empty outside Linux. */
export function defaultRoutes(): DefaultRoute[] {
  try {
    return parseDefaultRoutes(readFileSync('/proc/net/route', 'latin1'));
  } catch {
    return [];
  }
}
