import { isIP } from 'node:net';
import { withDeadline } from '../../base/deadline.js';
import { interfaceTowards } from '../../probes/host/facts.js';
import { declinesHandshake } from '../../probes/http/small-handshake.js';
import { measurePathMtu } from '../../probes/icmp/mtu.js';
import { BUDGET_MS } from '../budgets.js';
import type { SurveyContext } from '../context.js';
import type { WorkingPath } from '../experiment.js';

/** The path's MTU, by pings that may not be fragmented. */
export async function findMtu(context: SurveyContext, address: string, roundTripMs: number): Promise<void> {
  const { api, pinger, seen, signal } = context;
  const waitMs = BUDGET_MS.mtuPing + 2 * roundTripMs;
  const pace = { waitMs, nextTryMs: waitMs / 4 + roundTripMs / 2 };
  const { attempts: _attempts, ...mtu } = await measurePathMtu(
    pinger,
    address,
    api.config.diagnostics,
    pace,
    signal,
  );
  seen.mtu = { ...mtu, interface: await interfaceTowards(address) };
}

/** Under every usual MTU. Then IPv6's least, and those of common tunnels and of PPPoE. */
const PACKET_SIZES = [1000, 1280, 1360, 1380, 1400, 1420, 1450, 1480, 1492];
/** More than the upload that stalled, so that a filter which counts bytes stalls this too. */
const FIRST_UPLOAD_BYTES = 8000;
/** Long enough that the kernel does not join two writes into one packet. */
const WRITE_GAP_MS = 20;
/** TCP's header with timestamps. */
const TCP_BYTES = 32;

/** Where pings tell nothing: an upload in small packets, then in ever larger ones until they vanish. */
export async function uploadInSmallPackets(context: SurveyContext, path: WorkingPath): Promise<void> {
  const { api, seen, signal } = context;
  await api.withChannel(path.route, async (channel) => {
    const { exchange, outcome } = await api.probe(channel, { signal, timeoutMs: BUDGET_MS.address });
    const { ip } = exchange.destination;
    if (outcome !== 'ok' || !ip) return;
    const recordBytes = !seen.api.secure ? 0 : exchange.tls.version === 'TLSv1.3' ? 22 : 29;
    const headerBytes = (isIP(ip) === 6 ? 40 : 20) + TCP_BYTES + recordBytes;
    const found: NonNullable<typeof seen.small_packets> = {
      passes: null,
      vanishes: null,
      interface: await interfaceTowards(ip),
    };
    seen.small_packets = found;
    for (const size of PACKET_SIZES) {
      const bytes = found.passes === null ? FIRST_UPLOAD_BYTES : size;
      channel.bodyPace = { bytes: size - headerBytes, gapMs: WRITE_GAP_MS };
      const timeoutMs =
        BUDGET_MS.smallPackets +
        3 * (exchange.timings.first_byte ?? 0) +
        2 * WRITE_GAP_MS * (bytes / size + 1);
      const reply = await api.probe(channel, { signal, timeoutMs, params: { padding: 'x'.repeat(bytes) } });
      if (reply.exchange.failure?.code === 'timeout') found.vanishes = size;
      if (reply.outcome !== 'ok') return;
      found.passes = size;
    }
  });
}

/** The same question where even the handshake hangs, since a certificate chain fills several packets. */
export async function trySmallHandshake(context: SurveyContext, address: string): Promise<void> {
  const { ledger, seen, signal } = context;
  const ticket = await ledger.admit(signal).catch(() => null);
  if (!ticket) return;
  const isAnswered = await withDeadline(BUDGET_MS.afterFailure, signal, (deadline) =>
    declinesHandshake(address, seen.api.port, seen.api.host, deadline),
  );
  ticket.release();
  seen.small_handshake = { is_answered: isAnswered, interface: await interfaceTowards(address) };
}
