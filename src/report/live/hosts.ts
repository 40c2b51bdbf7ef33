import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { parseHostPort } from '../../base/addresses.js';

export const isLoopback = (address: string): boolean => /^(::1$|(::ffff:)?127\.)/i.test(address);

/**
 * Another site can point a name of its own at this port, and then read the page (DNS rebinding). It
 * cannot do so with an address, or with a name that is ours. Any port passes, for `ssh -L` and containers.
 */
export function hostCheck(listenHost: string, boundAddress: string): (header?: string) => boolean {
  const isLocal = isLoopback(boundAddress);
  const [shortName] = hostname().split('.');
  const ownNames = isLocal ? [] : [hostname(), `${shortName}`, `${shortName}.local`];
  const names = ['localhost', listenHost, ...ownNames].map((name) => name.toLowerCase());
  return (header = '') => {
    const host = parseHostPort(header, 80)?.host.toLowerCase().replace(/\.$/, '') ?? '';
    return isIP(host) ? !isLocal || isLoopback(host) : names.includes(host);
  };
}
