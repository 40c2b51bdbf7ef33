export type Transfer =
  | {
      /**
       * `unfinished`: still moving when its time ran out. `stalled`: no byte moved for seconds.
       * `silent`: the answer never began, so either the server is thinking or its first packet vanishes.
       */
      outcome: 'complete' | 'unfinished' | 'stalled' | 'silent';
      bytes: number;
      /** The time spent moving those bytes, without the server's own delay. */
      moving_ms: number;
    }
  | { outcome: 'not_measured'; reason: string };

export interface Transfers {
  download: Transfer;
  upload: Transfer;
  /** How long the server took to answer a small request on the same connection. */
  small_request_ms: number | null;
}

export const ONE_PACKET_BYTES = 1500;

/** Reasons for which there is no download that could fail. */
export const NO_TOKEN = 'it needs a token that is not rate limited';
export const NO_LARGE_ANSWER = 'the server has no large answer to give';

export function hasStalled({ download, upload }: Transfers): boolean {
  return download.outcome === 'stalled' || download.outcome === 'silent' || upload.outcome === 'stalled';
}

/** Kilobits a second, less the round trips that TCP needs to speed up. Null if too little moved to tell. */
export function transferKbps(transfer: Transfer, roundTripMs: number): number | null {
  if (transfer.outcome === 'not_measured' || transfer.bytes === 0) return null;
  const excessMs = transfer.moving_ms - 4 * roundTripMs;
  return excessMs < 400 ? null : Math.round((transfer.bytes * 8) / excessMs);
}
