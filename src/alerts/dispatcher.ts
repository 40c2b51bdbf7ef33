import type { Config } from '../config/config.js';
import type { ClosedIncident, Incident } from '../diagnosis/verdict.js';
import { type Alert, alertFor, causeTitle, type RepairReport, repairAlert } from './alert.js';
import { readMute } from './mute.js';
import { newsOf, reminderOf } from './news.js';
import { type OnDelivery, Outbox } from './outbox.js';
import type { WaysOut } from './receiver.js';

/**
 * Turns incidents into alerts. It compares what is open with what each receiver was told, so saying
 * the same thing again, in any run, sends nothing, and what a mute or a full queue held back follows.
 */
export class AlertDispatcher {
  private readonly outbox: Outbox;
  private readonly open = new Map<string, Incident>();

  constructor(
    private config: Config,
    ways: WaysOut,
    onDelivery: OnDelivery,
  ) {
    this.outbox = new Outbox(config, ways, onDelivery);
  }

  start(): void {
    this.outbox.start();
  }

  reconfigure(config: Config, ways: WaysOut): void {
    this.config = config;
    this.outbox.reconfigure(config, ways);
  }

  /** The alert is on disk when this returns. `repair`: what was run for an incident that closes. */
  incident(
    event: 'opened' | 'updated' | 'closed',
    incident: Incident | ClosedIncident,
    repair: RepairReport | null = null,
  ): void {
    const { incident_id: id } = incident;
    if (event !== 'closed') {
      this.open.set(id, incident);
      this.outbox.post((queue) => this.unlessMuted(newsOf(incident, queue, this.config.alerts)));
      return;
    }
    this.open.delete(id);
    const others = [...this.open.values()].map((other) => ({
      title: causeTitle(other),
      status: other.status,
    }));
    const closing = { ...alertFor('closed', incident), still_open: others, repair };
    this.outbox.post((queue) => (queue.toldOf(id) ? closing : null));
  }

  /** A repair that worked is told in the closing alert. */
  repairFailed(incidentId: string, repair: RepairReport): void {
    const incident = this.open.get(incidentId);
    if (!incident) return;
    const alert = repairAlert(incident, repair);
    this.outbox.post((queue) => (queue.toldOf(incidentId) ? alert : null));
  }

  /**
   * Sends what time alone has made due: reminders, and what a mute held.
   * `isStanding`: this run has seen the fault, and has not since seen it gone.
   */
  tick(isStanding: (incident: Incident) => boolean = () => true): void {
    const { alerts: settings } = this.config;
    for (const incident of this.open.values()) {
      this.outbox.post((queue) => {
        // What a full queue dropped would only be dropped again.
        if (!queue.hasRoom && incident.status !== 'down') return null;
        const mayRemind = queue.hasRoom && isStanding(incident);
        const news = newsOf(incident, queue, settings);
        return this.unlessMuted(
          news ?? (mayRemind ? reminderOf(incident, queue, settings, Date.now()) : null),
        );
      });
    }
    this.outbox.wake();
  }

  networkIsBack(): void {
    this.outbox.endBackoff();
  }

  stop(): Promise<void> {
    return this.outbox.stop();
  }

  private unlessMuted(alert: Alert | null): Alert | null {
    return alert && readMute(this.config.logging.log_file_path) ? null : alert;
  }
}
