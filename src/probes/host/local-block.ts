import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { pause, withDeadline } from '../../base/deadline.js';
import { errorCode } from '../../base/errors.js';
import { toFailure } from '../failure.js';
import { connectTcp } from '../http/tcp.js';

// Whether this host's own kernel lets packets to an address out. None of it needs root.

/** The error with which the kernel refuses one empty datagram; null if it is sent. */
export function datagramError(address: string, port: number): Promise<string | null> {
  return new Promise((resolve) => {
    const socket = createSocket(isIP(address) === 6 ? 'udp6' : 'udp4');
    const finish = (error: Error | null) => {
      socket.close();
      resolve(error && (errorCode(error) ?? 'EIO'));
    };
    socket.once('error', finish).send('', port, address, finish);
  });
}

/** A counter from one of Linux's tables, whose rows of names and of values take turns. NaN elsewhere. */
function readCounter(path: string, name: string): number {
  try {
    const rows = readFileSync(path, 'latin1')
      .split('\n')
      .map((row) => row.split(' '));
    const index = rows.findIndex((row) => row.includes(name));
    return Number(rows[index + 1]?.[rows[index]?.indexOf(name) ?? -1]);
  } catch {
    return Number.NaN;
  }
}

const failedResends = () => readCounter('/proc/net/netstat', 'TCPRetransFail');
const ownRefusals = () => readCounter('/proc/net/snmp', 'OutDestUnreachs');

/** Linux sends a SYN again after 1 s. */
const BEFORE_RESEND_MS = 850;
const AFTER_RESEND_MS = 1250;
const REFUSALS = 2;

/**
 * What became of a SYN, for a rule that matches TCP alone. A connect never reports the firewall's error, but Linux
 * counts each resend that it could not get out, and each refusal that it made itself. Null if there is no telling.
 */
export async function watchSyn(
  address: string,
  port: number,
  signal: AbortSignal,
): Promise<'kept' | 'left' | null> {
  if (Number.isNaN(failedResends())) return null;
  for (let refusals = 0; refusals < REFUSALS; refusals++) {
    const refusalsBefore = ownRefusals();
    const resendsBefore = pause(BEFORE_RESEND_MS, signal).then(failedResends);
    const code = await withDeadline(AFTER_RESEND_MS, signal, (deadline) =>
      connectTcp(address, port, deadline),
    ).then(
      (socket) => void socket.destroy(),
      (error) => toFailure(error, 'connect').code,
    );
    if (code === undefined) return 'left';
    if (code === 'timeout') return failedResends() > (await resendsBefore) ? 'kept' : 'left';
    // "Unreachable" may be our own too, but for want of a router.
    if (code !== 'refused' || !(ownRefusals() > refusalsBefore)) return null;
  }
  return 'kept';
}
