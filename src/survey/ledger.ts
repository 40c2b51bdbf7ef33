import type { Origin } from '../base/addresses.js';
import { pause } from '../base/deadline.js';
import { ProbeError } from '../probes/failure.js';
import type { ConnectionMeter, Ticket } from '../probes/http/channel.js';
import type { Exchange } from '../probes/http/exchange.js';
import { BUDGET_MS, CONNECTIONS } from './budgets.js';

/** One new connection, and what became of its first request. */
export interface LedgerEntry {
  atMs: number;
  /** How many others of ours were open at that moment. */
  beside: number;
  exchange: Pick<Exchange, 'destination' | 'timings' | 'roundTripMs' | 'failure'> | null;
}

const SPACING_MS = 1000 / CONNECTIONS.perSecond;
/** A request with no answer by then has as good as failed. Under the wait for a second attempt, which must be let in. */
const HANG_MS = 0.8 * BUDGET_MS.hedge;
/** How far back a worker's earlier surveys count. Few limits remember longer. */
const MEMORY_MS = 60_000;

/** The earliest moment for one more connection, after those that began at `starts`. */
export function nextTurnMs(starts: number[], nowMs: number): number {
  const { burst, perSecond } = CONNECTIONS;
  const recent = starts.slice(-perSecond);
  const spaced = recent.map((atMs, index) => atMs + (recent.length - index - burst + 1) * SPACING_MS);
  return Math.max(nowMs, ...spaced, (starts.at(-perSecond) ?? -Infinity) + 1000);
}

/** Paces, caps and records the new connections of one survey to the API, whichever experiment opens them. */
export class ConnectionLedger implements ConnectionMeter {
  readonly entries: LedgerEntry[] = [];
  /** Those of the worker's surveys in the last minute. */
  readonly earlier: LedgerEntry[];
  private claimed = 0;
  private open = 0;
  private queue: Promise<unknown> = Promise.resolve();

  /** `hasFailed`: something has failed already, which lifts the cap. */
  constructor(
    private readonly api: Origin,
    private hasFailed = false,
    previous?: ConnectionLedger,
  ) {
    this.earlier = (previous?.all ?? []).filter(({ atMs }) => performance.now() - atMs < MEMORY_MS);
  }

  get all(): LedgerEntry[] {
    return [...this.earlier, ...this.entries];
  }

  /** Whether one more may be opened, and still leave `reserved` to others. */
  allows(reserved = 0): boolean {
    const hangs = ({ atMs, exchange }: LedgerEntry) => !exchange && performance.now() - atMs > HANG_MS;
    return this.hasFailed || this.entries.some(hangs) || this.claimed + reserved < CONNECTIONS.whileHealthy;
  }

  covers({ host, port }: Origin): boolean {
    return host === this.api.host && port === this.api.port;
  }

  /** Waits for a turn. Rejects if the cap is reached, or the signal aborts. */
  async admit(signal?: AbortSignal): Promise<Ticket> {
    if (!this.allows())
      throw new ProbeError('aborted', 'the survey has opened all the connections that it may');
    this.claimed += 1;
    const turn = this.queue.then(async () => {
      const starts = this.all.map(({ atMs }) => atMs);
      const waitMs = nextTurnMs(starts, performance.now()) - performance.now();
      if (waitMs > 0) await pause(waitMs, signal);
      return signal?.aborted ? null : this.enter();
    });
    this.queue = turn;
    const ticket = await turn;
    if (ticket) return ticket;
    this.claimed -= 1;
    throw new ProbeError('aborted', 'aborted');
  }

  private enter(): Ticket {
    const entry: LedgerEntry = { atMs: performance.now(), beside: this.open++, exchange: null };
    this.entries.push(entry);
    return {
      report: ({ destination, timings, roundTripMs, failure }) => {
        entry.exchange = { destination, timings, roundTripMs, failure };
        // No route for one family is normal, and sends nothing.
        if (failure?.code === 'no_route') this.claimed -= 1;
        else if (failure && failure.code !== 'aborted') this.hasFailed = true;
      },
      release: () => {
        this.open -= 1;
      },
    };
  }
}
