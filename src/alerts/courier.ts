import type { Config } from '../config/config.js';
import type { Alert } from './alert.js';
import { type AlertQueue, isUrgent } from './queue.js';
import type { Attempt, Receiver } from './receiver.js';

const FIRST_BACKOFF_MS = 1000;
/** Alerts read best in order, so a few may go before an outage's if they cost it no wait. */
const MAX_AHEAD_OF_OUTAGE = 4;

export interface Errand {
  receiver: Pick<Receiver, 'send'>;
  limits: Config['alerts'];
  /** Gives the test of this moment. An alert that fails it is held until the next `wake`. */
  whatMayGo?(): (alert: Alert) => boolean;
  onAttempt(alert: Alert, attempt: Attempt): void;
}

/** Takes one receiver's alerts to it: one at a time, within the rate limit, with backoff. */
export class Courier {
  private timer: NodeJS.Timeout | undefined;
  private sending: Promise<void> | null = null;
  private failures = 0;
  /** All times are monotonic. */
  private backoffEnds = 0;
  private retryAfterEnds = 0;
  private sent: { at: number; isUrgent: boolean }[] = [];

  constructor(
    readonly queue: AlertQueue,
    /** Replaced when the config is. */
    public errand: Errand,
    private readonly signal: AbortSignal,
  ) {}

  /** Sends the next alert now, or sets the timer for when it may go. */
  wake(): void {
    clearTimeout(this.timer);
    if (this.sending || this.signal.aborted || this.queue.state.pending.length === 0) return;
    const next = this.queue.next(this.patience(), this.errand.whatMayGo?.());
    if (!next) return;
    const slot = this.nextFreeSlot(next.isUrgent);
    const waitMs = Math.max(this.backoffEnds, this.retryAfterEnds, slot) - performance.now();
    if (waitMs > 0) {
      this.timer = setTimeout(() => this.wake(), waitMs);
      return;
    }
    this.sending = this.send(next.alert).finally(() => {
      this.sending = null;
      this.wake();
    });
  }

  /** The receiver's own Retry-After and the rate limit still hold. */
  endBackoff(): void {
    this.failures = 0;
    this.backoffEnds = 0;
    this.wake();
  }

  /** Settles once nothing is on its way. */
  async idle(): Promise<void> {
    while (this.sending) await this.sending;
  }

  /** A sliding window; below a rate of 1 it is longer. */
  private window(): { slots: number; windowMs: number } {
    const rate = this.errand.limits.rate_limit_per_min;
    const windowMs = 60_000 / Math.min(1, rate);
    this.sent = this.sent.filter(({ at }) => at > performance.now() - windowMs);
    return { slots: Math.max(1, Math.floor(rate)), windowMs };
  }

  private patience(): number {
    const spare = this.window().slots - this.sent.length - 1;
    return this.failures > 0 ? 0 : Math.max(0, Math.min(spare, MAX_AHEAD_OF_OUTAGE));
  }

  /** Lesser alerts cannot use up an outage's slots. */
  private nextFreeSlot(isForOutage: boolean): number {
    const { slots, windowMs } = this.window();
    const counted = this.sent.filter((earlier) => earlier.isUrgent || !isForOutage);
    return (counted.at(-slots)?.at ?? -windowMs) + windowMs;
  }

  private async send(alert: Alert): Promise<void> {
    this.queue.noteAttempt(alert);
    const attempt = await this.errand.receiver.send(alert, this.signal);
    if (attempt.status_code === null && this.signal.aborted) return;
    const now = performance.now();
    if (attempt.result === 'failed') {
      const backoffMs = FIRST_BACKOFF_MS * 2 ** this.failures++;
      this.backoffEnds = now + Math.min(backoffMs, this.errand.limits.max_backoff_sec * 1000);
      this.retryAfterEnds = now + attempt.retryAfterMs;
    } else {
      this.failures = 0;
      this.sent.push({ at: now, isUrgent: isUrgent(alert) });
      this.queue.remove(alert);
    }
    this.errand.onAttempt(alert, attempt);
  }
}
