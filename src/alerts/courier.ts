import type { Config } from '../config/config.js';
import type { Alert } from './alert.js';
import type { AlertQueue } from './queue.js';
import type { Attempt, Receiver } from './receiver.js';

const FIRST_BACKOFF_MS = 1000;

/** Takes one receiver's alerts to it: in order, one at a time, within the rate limit, with backoff. */
export class Courier {
  private timer: NodeJS.Timeout | undefined;
  private sending: Promise<void> | null = null;
  private failures = 0;
  /** All times are monotonic. */
  private backoffEnds = 0;
  private retryAfterEnds = 0;
  private sentAt: number[] = [];

  constructor(
    readonly queue: AlertQueue,
    private readonly receiver: Receiver,
    private readonly limits: Config['alerts'],
    private readonly signal: AbortSignal,
    private readonly onAttempt: (alert: Alert, attempt: Attempt) => void,
  ) {}

  /** Sends the next alert now, or sets the timer for when it may go. */
  wake(): void {
    clearTimeout(this.timer);
    const alert = this.queue.next;
    if (!alert || this.sending || this.signal.aborted) return;
    const waitMs = Math.max(this.backoffEnds, this.retryAfterEnds, this.nextFreeSlot()) - performance.now();
    if (waitMs > 0) {
      this.timer = setTimeout(() => this.wake(), waitMs);
      return;
    }
    this.sending = this.send(alert).finally(() => {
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

  /** A sliding window, so that no minute holds more than the limit. Below 1, the window is longer. */
  private nextFreeSlot(): number {
    const rate = this.limits.rate_limit_per_min;
    const slots = Math.max(1, Math.floor(rate));
    const windowMs = 60_000 / Math.min(1, rate);
    this.sentAt = this.sentAt.filter((time) => time > performance.now() - windowMs);
    return (this.sentAt.at(-slots) ?? -windowMs) + windowMs;
  }

  private async send(alert: Alert): Promise<void> {
    const attempt = await this.receiver.send(alert, this.signal);
    if (attempt.status_code === null && this.signal.aborted) return;
    const now = performance.now();
    if (attempt.result === 'failed') {
      const backoffMs = FIRST_BACKOFF_MS * 2 ** this.failures++;
      this.backoffEnds = now + Math.min(backoffMs, this.limits.max_backoff_sec * 1000);
      this.retryAfterEnds = now + attempt.retryAfterMs;
    } else {
      this.failures = 0;
      this.sentAt.push(now);
      this.queue.remove(alert);
    }
    this.onAttempt(alert, attempt);
  }
}
