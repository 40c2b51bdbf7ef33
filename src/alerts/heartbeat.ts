import { sharedController } from '../base/deadline.js';
import type { Config } from '../config/config.js';
import { basicLoginOf } from '../config/webhooks.js';
import type { OnDelivery } from './outbox.js';
import { type Attempt, Receiver, type WaysOut } from './receiver.js';

const GAP_MS = 60_000;

export function heartbeatReceiver(config: Config, ways: WaysOut): Receiver | null {
  const url = config.alerts.heartbeat_url;
  return url ? new Receiver({ url, format: 'generic', headers: {} }, config, ways) : null;
}

export async function sendBeat(receiver: Receiver, signal?: AbortSignal): Promise<Attempt> {
  const login = basicLoginOf(receiver.webhook);
  const headers: Record<string, string> = login ? { Authorization: `Basic ${login}` } : {};
  const attempt = await receiver.request({ method: 'GET', headers }, signal);
  // Healthchecks gives 200 for a check that it does not know, and for a ping that it ignored.
  const isIgnored = /^OK \((not found|rate limited)\)/.test(attempt.answer);
  return attempt.result === 'delivered' && !isIgnored ? attempt : { ...attempt, result: 'failed' };
}

/** Tells a monitor elsewhere that all is well. It is the silence that alerts, so nothing is queued. */
export class Heartbeat {
  private readonly stopped = sharedController();
  private receiver: Receiver | null = null;
  private sending: Promise<void> | null = null;
  private sentAt = -Infinity;
  private lastError: string | null | undefined;

  constructor(
    private readonly onChange: OnDelivery,
    private readonly now = () => performance.now(),
  ) {}

  configure(config: Config, ways: WaysOut): void {
    this.receiver = heartbeatReceiver(config, ways);
  }

  /** Does nothing within a minute of the last. Settles when the answer has come. */
  async beat(): Promise<void> {
    const { receiver } = this;
    if (!receiver || this.sending || this.now() - this.sentAt < GAP_MS) return;
    this.sentAt = this.now();
    this.sending = this.send(receiver).finally(() => {
      this.sending = null;
    });
    await this.sending;
  }

  async stop(): Promise<void> {
    this.stopped.abort();
    await this.sending;
  }

  private async send(receiver: Receiver): Promise<void> {
    const { result, status_code, via_proxy, answer } = await sendBeat(receiver, this.stopped.signal);
    const error = result === 'delivered' ? null : answer || `HTTP ${status_code}`;
    if (this.stopped.signal.aborted || error === this.lastError) return;
    this.lastError = error;
    this.onChange(error === null ? 'INFO' : 'WARNING', { result, status_code, via_proxy, error });
  }
}
