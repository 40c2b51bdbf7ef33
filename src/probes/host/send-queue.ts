import { readFileSync } from 'node:fs';

/**
 * Bytes that a TCP socket has sent or queued, and the peer has not acknowledged. It is the only
 * view of an upload's progress, since the kernel takes a whole body at once. Null outside Linux.
 */
export function unacknowledgedBytes(localPort: number, remotePort: number): number | null {
  const hex = (port: number) => port.toString(16).toUpperCase().padStart(4, '0');
  const established = new RegExp(`:${hex(localPort)} [0-9A-F]+:${hex(remotePort)} 01 ([0-9A-F]{8}):`);
  for (const table of ['/proc/net/tcp', '/proc/net/tcp6']) {
    try {
      const queued = established.exec(readFileSync(table, 'latin1'))?.[1];
      if (queued) return Number.parseInt(queued, 16);
    } catch {
      // No such table here.
    }
  }
  return null;
}
