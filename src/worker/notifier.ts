import type { AlertDispatcher } from '../alerts/dispatcher.js';
import { recoveryMessage } from '../alerts/recovery-message.js';
import type { ClosedIncident, Incident } from '../diagnosis/verdict.js';
import type { LogRecord } from '../log/record.js';
import { sendToChat } from '../telegram/messages.js';
import type { Reply } from '../telegram/reply.js';
import type { RunContext } from './context.js';
import { logAttempt } from './request-record.js';

interface Metrics {
  observe(record: LogRecord): void;
  close(): Promise<void>;
}

/** Where news goes beyond the log. Each is loaded only if it is turned on. */
export class Notifier {
  private alerts: AlertDispatcher | null = null;
  private metrics: Metrics | null = null;

  constructor(private readonly run: RunContext) {}

  async open(isHealthy: () => boolean): Promise<void> {
    const { config, api, journal } = this.run;
    if (config.metrics.listen !== '') {
      const { startMetrics } = await import('../metrics/server.js');
      this.metrics = await startMetrics(config, isHealthy);
    }
    if (config.alerts.webhooks.length > 0) {
      const { AlertDispatcher } = await import('../alerts/dispatcher.js');
      this.alerts = new AlertDispatcher(config, api.network, (level, details) =>
        journal.write('alert_delivery', level, { details }),
      );
    }
  }

  start(): void {
    this.alerts?.start();
  }

  observe(record: LogRecord): void {
    this.metrics?.observe(record);
  }

  incident(event: 'opened' | 'updated' | 'closed', incident: Incident | ClosedIncident): void {
    this.alerts?.incident(event, incident);
    if (!('duration_ms' in incident)) return;
    this.networkIsBack();
    this.tellChat(incident).catch((error) => this.run.journal.loopError('alert', error));
  }

  networkIsBack(): void {
    this.alerts?.networkIsBack();
  }

  async close(): Promise<void> {
    await Promise.all([this.alerts?.stop(), this.metrics?.close()]);
  }

  /** Only after an outage: a bot that was merely degraded never went silent. */
  private async tellChat(incident: ClosedIncident): Promise<void> {
    const { config, api, journal, signal } = this.run;
    if (
      !config.alerts.telegram_on_recovery ||
      config.telegram.personal_chat_id === '' ||
      incident.status !== 'down'
    )
      return;
    const onAttempt = (reply: Reply, attempt: number) => logAttempt(journal, null, reply, attempt);
    const content = { ...recoveryMessage(incident) };
    await api.withChannel({}, (channel) =>
      sendToChat(api, channel, content, { signal, retry: true, onAttempt }),
    );
  }
}
