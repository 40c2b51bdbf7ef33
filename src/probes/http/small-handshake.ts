import { isIP } from 'node:net';
import { connect } from 'node:tls';
import { untilAborted } from '../../base/deadline.js';
import { errorCode } from '../../base/errors.js';
import { connectTcp } from './tcp.js';

/** Node can offer it, and hardly any server takes it. */
const UNUSABLE_CIPHER = 'DHE-RSA-ARIA128-GCM-SHA256';

/** Offers a handshake that servers decline, in one small packet each way. True if the refusal arrives. */
export async function declinesHandshake(
  address: string,
  port: number,
  name: string,
  signal: AbortSignal,
): Promise<boolean> {
  const socket = await connectTcp(address, port, signal).catch(() => null);
  if (!socket) return false;
  const ending = new Promise<unknown>((resolve) => {
    const servername = isIP(name) ? undefined : name;
    connect({ socket, servername, maxVersion: 'TLSv1.2', ciphers: UNUSABLE_CIPHER })
      .on('error', resolve)
      .on('close', resolve);
  });
  const error = await untilAborted(ending, signal).catch(() => null);
  socket.destroy();
  return /^ERR_SSL_.*ALERT/.test(errorCode(error) ?? '');
}
