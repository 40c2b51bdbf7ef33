import { sharedController, waitFor } from '../base/deadline.js';
import { errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { receiverName } from '../config/webhooks.js';
import type { ClosedIncident, Incident } from '../diagnosis/verdict.js';
import { companionPath } from '../log/segments.js';
import type { Network } from '../probes/network.js';
import { type Alert, alertFor } from './alert.js';
import { Courier } from './courier.js';
import { AlertQueue } from './queue.js';
import { assignQueues, type QueueEntry, readQueueFile, writeQueueFile } from './queue-file.js';
import { type Attempt, Receiver } from './receiver.js';

/** At a stop, what is on its way gets this long. The rest waits on disk for the next start. */
const LAST_CALL_MS = 700;

type OnDelivery = (level: 'INFO' | 'WARNING', details: Record<string, unknown>) => void;

interface Lane {
  name: string;
  entry: QueueEntry;
  courier: Courier;
}

/** Turns incidents into alerts, keeps them on disk, and has them delivered to each receiver. */
export class AlertDispatcher {
  private readonly path: string;
  private readonly stopped = sharedController();
  private loadedLanes: Lane[] | undefined;
  private isStarted = false;
  private isUnsaved = false;

  constructor(
    private readonly config: Config,
    private readonly network: Network,
    private readonly onDelivery: OnDelivery,
  ) {
    this.path = companionPath(config.logging.log_file_path, 'alerts');
  }

  start(): void {
    this.isStarted = true;
    for (const { courier } of this.lanes) courier.wake();
  }

  /** The alert is on disk when this returns. Saying the same thing again, in any run, sends nothing. */
  incident(event: 'opened' | 'updated' | 'closed', incident: Incident | ClosedIncident): void {
    const reachesFloor = incident.status === 'down' || incident.status === this.config.alerts.min_status;
    if (event !== 'closed' && !reachesFloor) return;
    const alert = alertFor(event === 'closed' ? 'closed' : 'opened', incident);
    const lanes = this.lanes.filter(({ courier }) => courier.queue.wants(alert));
    for (const lane of lanes) {
      for (const dropped of lane.courier.queue.add(alert)) {
        this.report(lane, dropped, { result: 'dropped', error: 'the queue is full (alerts.max_queued)' });
      }
    }
    if (lanes.length > 0 || this.isUnsaved) this.save();
    if (this.isStarted) for (const { courier } of lanes) courier.wake();
  }

  networkIsBack(): void {
    if (this.isStarted) for (const { courier } of this.lanes) courier.endBackoff();
  }

  async stop(): Promise<void> {
    const couriers = (this.loadedLanes ?? []).map(({ courier }) => courier);
    const idle = () => Promise.all(couriers.map((courier) => courier.idle()));
    await waitFor(idle(), LAST_CALL_MS);
    this.stopped.abort();
    // Woken after the abort, a courier only clears its timer.
    for (const courier of couriers) courier.wake();
    await idle();
    if (this.isUnsaved) this.save();
  }

  /** Read on first use: until the worker starts, the file may be another worker's. */
  private get lanes(): Lane[] {
    this.loadedLanes ??= this.config.alerts.webhooks.length > 0 ? this.load() : [];
    return this.loadedLanes;
  }

  private load(): Lane[] {
    const { alerts } = this.config;
    const { entries, problem } = readQueueFile(this.path);
    if (problem) this.tell('WARNING', { result: 'queue_error', error: problem });
    const { assigned, orphans } = assignQueues(alerts.webhooks, entries);
    for (const entry of orphans) {
      for (const alert of entry.pending) {
        this.report({ name: 'removed', entry }, alert, {
          result: 'dropped',
          error: 'its receiver is no longer in the config',
        });
      }
    }
    return assigned.map(({ webhook, entry }, index) => {
      const name = receiverName(index);
      const courier = new Courier(
        new AlertQueue(entry, alerts.max_queued),
        new Receiver(webhook, this.config, this.network),
        alerts,
        this.stopped.signal,
        (alert, attempt) => this.settle({ name, entry }, alert, attempt),
      );
      return { name, entry, courier };
    });
  }

  private settle(lane: Omit<Lane, 'courier'>, alert: Alert, attempt: Attempt): void {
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
    { name, entry }: Omit<Lane, 'courier'>,
    alert: Alert,
    outcome: Record<string, unknown>,
  ): void {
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
