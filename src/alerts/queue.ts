import type { Alert } from './alert.js';

/** Only the incident that was open at a kill comes up again, so this is ample. */
const REMEMBERED_ALERTS = 50;

export interface QueueState {
  pending: Alert[];
  /** The ids of the latest alerts that were queued, delivered or not. */
  known: string[];
}

/** The alerts of one receiver, oldest first. */
export class AlertQueue {
  constructor(
    readonly state: QueueState,
    private readonly maxLength: number,
  ) {}

  get next(): Alert | undefined {
    return this.state.pending[0];
  }

  /** False for a repeat, and for the end of an incident whose opening this receiver was not given. */
  wants({ id, event, incident_id }: Alert): boolean {
    const { known } = this.state;
    return !known.includes(id) && (event !== 'incident_closed' || known.includes(`${incident_id}-opened`));
  }

  /** Returns the alerts that had to make room. */
  add(alert: Alert): Alert[] {
    const { state } = this;
    state.known = [...state.known, alert.id].slice(-REMEMBERED_ALERTS);
    state.pending.push(alert);
    if (state.pending.length <= this.maxLength) return [];
    // A whole incident goes, so that no receiver is left with one that never closes. The first
    // alert stays: it may be on its way, or close an incident that the receiver knows.
    const victim = state.pending.find(({ event }, index) => index > 0 && event === 'incident_opened');
    const dropped = state.pending.filter(({ incident_id }) => incident_id === victim?.incident_id);
    this.remove(...dropped);
    return dropped;
  }

  remove(...alerts: Alert[]): void {
    this.state.pending = this.state.pending.filter((alert) => !alerts.includes(alert));
  }
}
