import type { Alert } from './alert.js';
import type { QueueEntry } from './queue-file.js';

export type QueueState = Pick<QueueEntry, 'pending' | 'open'>;

/** What a receiver was told of an incident that it has not seen close. */
export type Told = QueueState['open'][number];

/** News of an outage. A reminder is no news. */
export const isUrgent = ({ status, reason }: Alert): boolean => status === 'down' && reason !== 'reminder';

/** The alerts of one receiver, and what it has been told. */
export class AlertQueue {
  /** The incident of the last attempt, which may have arrived though no answer came. */
  private attempted: string | null = null;

  constructor(
    readonly state: QueueState,
    public maxLength: number,
  ) {}

  get hasRoom(): boolean {
    return this.state.pending.length < this.maxLength;
  }

  /** The oldest; but an outage goes first if more than `patience` are before it. An incident keeps its order. */
  next(
    patience = 0,
    mayGo: (alert: Alert) => boolean = () => true,
  ): { alert: Alert; isUrgent: boolean } | null {
    const ready = this.state.pending.filter(mayGo);
    const outage = ready.find(isUrgent);
    const jumps = outage && ready.indexOf(outage) > patience;
    const alert = jumps ? this.pendingOf(outage.incident_id)[0] : ready[0];
    return alert ? { alert, isUrgent: alert.incident_id === outage?.incident_id } : null;
  }

  pendingOf(incidentId: string): Alert[] {
    return this.state.pending.filter(({ incident_id }) => incident_id === incidentId);
  }

  toldOf(incidentId: string): Told | undefined {
    return this.state.open.find(({ incident_id }) => incident_id === incidentId);
  }

  noteAttempt(alert: Alert): void {
    this.attempted = alert.incident_id;
  }

  /** Returns the alerts that had to make room. */
  add(alert: Alert, now = Date.now()): Alert[] {
    const { incident_id: id, status, reason } = alert;
    const reminders = (this.toldOf(id)?.reminders ?? 0) + Number(reason === 'reminder');
    this.forget(id);
    if (alert.event !== 'incident_closed') {
      this.state.open.push({ incident_id: id, status, told_at_utc: new Date(now).toISOString(), reminders });
    }
    this.remove(...this.pendingOf(id).filter((earlier) => earlier.reason === 'reminder'));
    this.state.pending.push(alert);
    if (this.state.pending.length <= this.maxLength) return [];
    const dropped = this.leastNeeded();
    this.remove(...dropped);
    // So that it gets no closing, and is announced again once there is room.
    if (dropped[0]?.reason === 'opened') this.forget(dropped[0].incident_id);
    return dropped;
  }

  remove(...alerts: Alert[]): void {
    this.state.pending = this.state.pending.filter((alert) => !alerts.includes(alert));
  }

  forget(incidentId: string): void {
    this.state.open = this.state.open.filter(({ incident_id }) => incident_id !== incidentId);
  }

  /**
   * An incident goes whole, so that no receiver is left with one that never closes. An outage that
   * still lasts, and a closing that is owed, stay even past the limit: there are only ever a few.
   */
  private leastNeeded(): Alert[] {
    const { pending } = this.state;
    const reminder = pending.find(({ reason }) => reason === 'reminder');
    if (reminder) return [reminder];
    const outages = new Set(pending.filter(isUrgent).map(({ incident_id }) => incident_id));
    const unsent = pending
      .filter(({ reason, incident_id }) => reason === 'opened' && incident_id !== this.attempted)
      .map(({ incident_id }) => incident_id);
    const lesser = unsent.filter((id) => !outages.has(id));
    const isOver = (id: string) => !this.toldOf(id);
    const victim = lesser.find(isOver) ?? lesser[0];
    if (victim !== undefined) return this.pendingOf(victim);
    const repair = pending.find(({ reason }) => reason === 'repair');
    if (repair) return [repair];
    // Only an outage takes the place of an outage.
    const oldest = outages.has(pending.at(-1)?.incident_id ?? '') ? unsent.find(isOver) : undefined;
    return oldest === undefined ? [] : this.pendingOf(oldest);
  }
}
