import { endianness } from 'node:os';
import ipaddr from 'ipaddr.js';
import type { TcpSocket } from './process-table.js';

const STATES: Record<string, TcpSocket['state']> = {
  '01': 'established',
  '02': 'connecting',
  '08': 'closed',
  '0A': 'listening',
};
/** One lost packet is no stall. */
const STALLED_RESENDS = 2;

const fromHex = (text = '') => Number.parseInt(text, 16);

function parseAddress(hex: string): string {
  const bytes = Buffer.from(hex, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  const address = ipaddr.fromByteArray([...bytes]);
  const isMapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress();
  return (isMapped ? address.toIPv4Address() : address).toString();
}

/** The rows of Linux's /proc/net/tcp or tcp6 that have one of these inodes. */
export function parseTcpTable(text: string, inodes: ReadonlySet<string>): TcpSocket[] {
  const rows = text.matchAll(/: \w+:(\w+) (\w+):(\w+) (\w\w) \w+:(\w+) \S+ (\w+) +\d+ +\d+ (\d+) /g);
  const sockets: TcpSocket[] = [];
  for (const [, localPort, address = '', port, code = '', unread, resends, inode = ''] of rows) {
    const state = STATES[code];
    if (!state || !inodes.has(inode)) continue;
    sockets.push({
      localPort: fromHex(localPort),
      address: parseAddress(address),
      port: fromHex(port),
      state: state === 'established' && fromHex(resends) >= STALLED_RESENDS ? 'stalled' : state,
      unread_bytes: fromHex(unread),
    });
  }
  return sockets;
}
