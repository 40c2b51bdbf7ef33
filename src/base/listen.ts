import { once } from 'node:events';
import type { Server } from 'node:net';
import { formatHostPort, type HostPort } from './addresses.js';
import { errorCode, errorMessage } from './errors.js';

const REASONS: Record<string, string> = {
  EADDRINUSE: 'the port is already in use',
  EADDRNOTAVAIL: 'this host does not have that address',
  ENOTFOUND: 'no such host',
  EACCES: 'permission denied; use a port above 1023',
};

/** `setting` is the flag or key that named the address, for the error. */
export async function listen(server: Server, address: HostPort, setting: string): Promise<void> {
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    const reason = REASONS[errorCode(error) ?? ''] ?? errorMessage(error);
    // Not an error of usage: the port may come free or the address come up, so a service should retry.
    throw new Error(`${setting}: cannot listen on ${formatHostPort(address)}: ${reason}`);
  }
  // A failed accept, as when descriptors run out, must not end the process.
  server.on('error', () => {});
}
