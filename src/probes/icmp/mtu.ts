import { isIP } from 'node:net';
import { errorMessage } from '../../base/errors.js';
import { toolComplaint } from '../../base/subprocess.js';
import { shorten } from '../../base/text.js';
import type { Config } from '../../config/config.js';
import { SMALL_PAYLOAD, searchLargestPayload } from './mtu-search.js';
import { failedToSend, type Pinger } from './ping.js';
import { parseAdvertisedMtu } from './ping-output.js';

export interface PathMtu {
  mtu: number | null;
  /** What became of a packet one byte larger; null if the largest size tried passed. */
  beyond: 'too_big' | 'silent' | null;
  not_measured: string | null;
  /** If time ran out: the largest packet that had passed, and the smallest above it that kept vanishing. */
  bounds?: { passes: number; vanishes: number };
}

export interface MtuAttempt {
  payload_size: number;
  success: boolean;
  stdout: string;
  stderr: string;
}

export const NO_REPLY = 'no reply to ping: ICMP is filtered, or the path is down';

const IPV4_HEADERS = 28;
const IPV6_HEADERS = 48;

function boundsSoFar(vanished: number[], attempts: MtuAttempt[], headers: number): PathMtu['bounds'] {
  const passes = Math.max(
    ...attempts.filter(({ success }) => success).map(({ payload_size }) => payload_size),
  );
  const vanishes = Math.min(
    ...vanished.filter((payload, index) => payload > passes && vanished.indexOf(payload) < index),
  );
  return passes > SMALL_PAYLOAD && vanishes < Infinity
    ? { passes: passes + headers, vanishes: vanishes + headers }
    : undefined;
}

/** `waitMs` is how long each packet's reply may take. After `nextTryMs` without one, the next try goes beside it. */
export async function measurePathMtu(
  pinger: Pinger,
  address: string,
  range: Pick<Config['diagnostics'], 'mtu_min_payload' | 'mtu_max_payload'>,
  { waitMs, nextTryMs }: { waitMs: number; nextTryMs?: number },
  signal: AbortSignal,
): Promise<PathMtu & { attempts: MtuAttempt[] }> {
  const attempts: MtuAttempt[] = [];
  const unmeasured = (reason: string) => ({ mtu: null, beyond: null, not_measured: reason, attempts });
  if (['busybox', 'inetutils'].includes(await pinger.flavour(signal)))
    return unmeasured("this ping cannot set don't-fragment; install iputils");

  const headers = isIP(address) === 6 ? IPV6_HEADERS : IPV4_HEADERS;
  const vanished: number[] = [];
  let suggested: number | null = null;
  const send = async (payload: number) => {
    const echo = await pinger.echo(address, payload, waitMs, signal);
    const isIgnored = attempts.length > 0 && !attempts.some(({ success }) => success);
    if (signal.aborted) throw new Error(isIgnored ? NO_REPLY : 'the search did not finish in time');
    const advertised = parseAdvertisedMtu(echo.stdout + echo.stderr);
    if (advertised !== null) suggested = advertised - headers;
    if (echo.result === 'silent' && failedToSend(echo)) throw new Error(toolComplaint('ping', echo));
    const [stdout = '', stderr = ''] = [echo.stdout, echo.stderr].map((text) => shorten(text.trim(), 200));
    attempts.push({ payload_size: payload, success: echo.result === 'reply', stdout, stderr });
    if (echo.result === 'silent') vanished.push(payload);
    return echo.result;
  };
  try {
    // The configured payloads are IPv4's; the same MTUs need smaller ones over IPv6.
    const [min = 0, max = 0] = [range.mtu_min_payload, range.mtu_max_payload].map((payload) =>
      Math.max(17, payload + IPV4_HEADERS - headers),
    );
    const found = await searchLargestPayload(min, max, send, () => suggested, nextTryMs);
    if (!found) return unmeasured(NO_REPLY);
    return { mtu: found.payload + headers, beyond: found.beyond, not_measured: null, attempts };
  } catch (error) {
    const bounds = boundsSoFar(vanished, attempts, headers);
    return { ...unmeasured(errorMessage(error)), ...(bounds && { bounds }) };
  }
}
