import type { HopSample } from '../../log/details.js';

/** The TCP connects of a survey to one address. */
export interface TcpSamples {
  address: string;
  connected: number;
  /** Late by a resent SYN. A router that limits SYNs does that too, so `loss` judges where it is present. */
  retransmitted: number;
  refused: number;
  fastest_ms: number | null;
  median_ms: number | null;
}

/** The new connections of a survey to one address, each through TLS and HTTP. */
export interface ConnectionSamples {
  worked: number;
  reset: number;
  /** Resets that no limit on new or concurrent connections would explain. Absent: all of them. */
  unprovoked?: number;
  fastest_round_trip_ms: number | null;
  fastest_tls_ms: number | null;
}

/** Small requests over several open connections. */
export interface LossSamples {
  /** Those that were prompt, or `lost`. */
  requests: number;
  /** Answered only after a retransmit, while another connection was served promptly. */
  lost: number;
  /** Late together with all others, which a queue, a pause or a busy CPU does too. Not among `requests`. */
  unclear: number;
  connections: number;
  median_ms: number | null;
  threshold_percent: number;
}

/** How well the link carries packets. */
export interface ObservedLink {
  tcp: TcpSamples | null;
  connections: ConnectionSamples | null;
  /** Absent where `tcp` alone measured loss. */
  loss?: LossSamples | null;
  /** TTL-limited packets to the API's address, up to the last hop that answered. */
  hops?: { target: string; samples: HopSample[] } | null;
  /** Where the handshake hangs: whether one that the server declines, in one small packet, gets its answer. */
  small_handshake?: { is_answered: boolean; interface: string | null };
  /** An upload that had stalled, sent again in small packets. `passes`: the largest that got through. */
  small_packets?: { passes: number | null; vanishes: number | null; interface: string | null } | null;
}
