import { sharedController, waitFor } from '../base/deadline.js';
import { errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { receiverName } from '../config/webhooks.js';
import { companionPath } from '../log/segments.js';
import type { Alert } from './alert.js';
import { Courier, type Errand } from './courier.js';
import { readMute } from './mute.js';
import { AlertQueue } from './queue.js';
import { assignQueues, type QueueEntry, readQueueFile, writeQueueFile } from './queue-file.js';
import { type Attempt, Receiver, type WaysOut } from './receiver.js';

/** At a stop, what is on its way gets this long. The rest waits on disk for the next start. */
const LAST_CALL_MS = 700;

export type OnDelivery = (level: 'INFO' | 'WARNING', details: Record<string, unknown>) => void;

interface Lane {
  name: string;
  entry: QueueEntry;
  courier: Courier;
  closing: AbortController;
}

/** A queue and a courier for each receiver, and the file that keeps the queues. */
export class Outbox {
  private loadedLanes: Lane[] | undefined;
  private isStarted = false;
  private isUnsaved = false;

  constructor(
    private config: Config,
    private ways: WaysOut,
    private readonly onDelivery: OnDelivery,
  ) {}

  start(): void {
    this.isStarted = true;
    this.wake();
  }

  /** A receiver that stays keeps its queue, its rate limit and the alert that is on its way. */
  reconfigure(config: Config, ways: WaysOut): void {
    const before = this.lanes;
    this.config = config;
    this.ways = ways;
    this.loadedLanes = this.assign(
      before.map(({ entry }) => entry),
      before,
    );
    for (const lane of before) if (!this.loadedLanes.some(({ entry }) => entry === lane.entry)) close(lane);
    this.save();
    this.endBackoff();
  }

  /** Asks each receiver's queue what it needs. The alerts are on disk when this returns. */
  post(alertFor: (queue: AlertQueue) => Alert | null): void {
    let hasNews = false;
    for (const lane of this.lanes) {
      const alert = alertFor(lane.courier.queue);
      if (!alert) continue;
      hasNews = true;
      for (const dropped of lane.courier.queue.add(alert)) {
        this.report(lane, dropped, { result: 'dropped', error: 'the queue is full (alerts.max_queued)' });
      }
    }
    if (!hasNews) return;
    this.save();
    this.wake();
  }

  wake(): void {
    if (this.isStarted) for (const { courier } of this.lanes) courier.wake();
  }

  endBackoff(): void {
    if (this.isStarted) for (const { courier } of this.lanes) courier.endBackoff();
  }

  async stop(): Promise<void> {
    const lanes = this.loadedLanes ?? [];
    const idle = () => Promise.all(lanes.map(({ courier }) => courier.idle()));
    await waitFor(idle(), LAST_CALL_MS);
    this.isStarted = false;
    lanes.forEach(close);
    await idle();
    if (this.isUnsaved) this.save();
  }

  private get path(): string {
    return companionPath(this.config.logging.log_file_path, 'alerts');
  }

  /** Read on first use: until the worker starts, the file may be another worker's. */
  private get lanes(): Lane[] {
    if (!this.loadedLanes) {
      const { entries, problem } = readQueueFile(this.path);
      if (problem) this.tell('WARNING', { result: 'queue_error', error: problem });
      this.loadedLanes = this.assign(entries, []);
    }
    return this.loadedLanes;
  }

  private assign(entries: QueueEntry[], before: Lane[]): Lane[] {
    const { alerts, logging } = this.config;
    const { assigned, orphans } = assignQueues(alerts.webhooks, entries);
    for (const entry of orphans) {
      for (const alert of entry.pending) {
        const error = 'its receiver is no longer in the config';
        this.report({ name: 'removed', entry }, alert, { result: 'dropped', error });
      }
    }
    return assigned.map(({ webhook, entry }, index) => {
      const name = receiverName(index);
      // A `resolve` notifies nobody, and without it PagerDuty would go on paging through the mute.
      const endsPaging = ({ event, incident_id }: Alert) =>
        webhook.format === 'pagerduty' &&
        event === 'incident_closed' &&
        courier.queue.pendingOf(incident_id).length === 1;
      const errand: Errand = {
        receiver: new Receiver(webhook, this.config, this.ways),
        limits: alerts,
        whatMayGo: () => {
          const isMuted = readMute(logging.log_file_path) !== null;
          return (alert) => !isMuted || endsPaging(alert);
        },
        onAttempt: (alert, attempt) => this.settle({ name, entry }, alert, attempt),
      };
      const kept = before.find((lane) => lane.entry === entry);
      const closing = kept?.closing ?? sharedController();
      const courier: Courier =
        kept?.courier ?? new Courier(new AlertQueue(entry, alerts.max_queued), errand, closing.signal);
      courier.errand = errand;
      courier.queue.maxLength = alerts.max_queued;
      return { name, entry, courier, closing };
    });
  }

  private settle(lane: Pick<Lane, 'name' | 'entry'>, alert: Alert, attempt: Attempt): void {
    const { result, status_code, via_proxy, answer } = attempt;
    if (result !== 'failed' || this.isUnsaved) this.save();
    const error = result === 'delivered' ? null : answer || `HTTP ${status_code}`;
    this.report(lane, alert, { result, status_code, via_proxy, error });
  }

  private save(): void {
    try {
      writeQueueFile(
        this.path,
        this.lanes.map(({ entry }) => entry),
      );
      this.isUnsaved = false;
    } catch (error) {
      const isNews = !this.isUnsaved;
      this.isUnsaved = true;
      const message = `the alert queue cannot be saved, and is kept in memory: ${errorMessage(error)}`;
      if (isNews) this.tell('WARNING', { result: 'queue_error', error: message });
    }
  }

  private report(
    { name, entry }: Pick<Lane, 'name' | 'entry'>,
    alert: Alert,
    outcome: Record<string, unknown>,
  ) {
    this.tell(outcome.result === 'delivered' ? 'INFO' : 'WARNING', {
      receiver: name,
      format: entry.format,
      alert_id: alert.id,
      ...outcome,
      queued: entry.pending.length,
    });
  }

  private tell(...report: Parameters<OnDelivery>): void {
    try {
      this.onDelivery(...report);
    } catch {
      // A listener's fault must not cost an alert, and there is nobody else to tell.
    }
  }
}

function close({ closing, courier }: Lane): void {
  closing.abort();
  // Woken after the abort, a courier only clears its timer.
  courier.wake();
}
