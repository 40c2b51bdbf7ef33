import { rounded } from '../../base/numbers.js';
import type { ClosedIncident, Incident, Verdict } from '../../diagnosis/verdict.js';
import type { RunContext } from '../context.js';
import { newId } from '../journal.js';
import { IncidentFile } from './file.js';

interface Open {
  incident: Incident;
  /** On this run's clock; earlier runs' share is `carriedMs`. */
  since: number;
  carriedMs: number;
  healthySince: number | null;
  /** The health that is needed before it closes. */
  holdMs: number;
}

/** Each time a fault comes straight back, its incident stays open this many times longer. */
const FLAP_FACTOR = 3;

export type IncidentListener = (
  event: 'opened' | 'updated' | 'closed',
  incident: Incident | ClosedIncident,
) => void;

/** One fault, one incident: opened, updated when the verdict changes, closed after a spell of health. */
export class IncidentTracker {
  private open: Open | null = null;
  private lastClosed: { cause: string | null; at: number; holdMs: number } | null = null;
  private readonly file: IncidentFile;

  constructor(
    private readonly run: RunContext,
    private readonly onChange: IncidentListener,
  ) {
    this.file = new IncidentFile(run.config.logging.log_file_path);
  }

  get current(): Incident | null {
    return this.open?.incident ?? null;
  }

  /** Open, and not known to be over. */
  get isActive(): boolean {
    return this.open?.healthySince === null;
  }

  /** Takes over the incident that an earlier run left open. */
  resume(): void {
    const saved = this.file.load();
    if (!saved) return;
    const incident: Incident = { ...saved.incident, monitored_ms: 0, resumed: true };
    this.open = {
      incident,
      since: 0,
      carriedMs: saved.duration_ms,
      healthySince: null,
      holdMs: this.holdFor(null, 0),
    };
    this.publish('updated', incident);
  }

  fault(verdict: Verdict, edge: number): void {
    const { open } = this;
    const at = Math.max(edge, open?.incident.monitored_ms ?? this.lastClosed?.at ?? 0);
    if (!open) {
      const incident = {
        incident_id: newId(),
        ...verdict,
        started_at_utc: this.run.clock.toUtc(at),
        monitored_ms: at,
      };
      this.open = {
        incident,
        since: at,
        carriedMs: 0,
        healthySince: null,
        holdMs: this.holdFor(verdict.cause, at),
      };
      this.publish('opened', incident);
      return;
    }
    open.healthySince = null;
    const { incident_id, started_at_utc, cause, status } = open.incident;
    // A fault that comes and goes keeps its worst status, or each swing would be news.
    if (verdict.cause === cause && (status === 'down' || verdict.status !== 'down')) return;
    open.incident = { incident_id, ...verdict, started_at_utc, monitored_ms: at };
    this.publish('updated', open.incident);
  }

  healthy(since: number): void {
    if (this.open) this.open.healthySince ??= Math.max(since, this.open.incident.monitored_ms);
  }

  /** A cycle that began at `at` failed, so a recovery before that did not hold. */
  relapse(at: number): void {
    if (this.open && this.open.healthySince !== null && at >= this.open.healthySince)
      this.open.healthySince = null;
  }

  closeIfDue(): boolean {
    const { open } = this;
    const { clock } = this.run;
    if (!open || open.healthySince === null || clock.now() - open.healthySince < open.holdMs) return false;
    const { resumed: _resumed, ...incident } = open.incident;
    const at = open.healthySince;
    this.open = null;
    this.lastClosed = { cause: incident.cause, at, holdMs: open.holdMs };
    const duration = rounded(open.carriedMs + at - open.since);
    this.publish('closed', {
      ...incident,
      monitored_ms: at,
      ended_at_utc: clock.toUtc(at),
      duration_ms: duration,
    });
    return true;
  }

  /** Also called now and then, so that a kill loses little of the duration. */
  save(): void {
    const { open } = this;
    if (!open) return;
    const duration = open.carriedMs + (open.healthySince ?? this.run.clock.now()) - open.since;
    this.file.save({ incident: open.incident, duration_ms: rounded(duration) });
  }

  private holdFor(cause: string | null, now: number): number {
    const { incidents: limits, intervals_sec: intervals } = this.run.config;
    // A little under one interval, so that the second healthy cycle always ends it.
    const baseMs = Math.max(limits.close_after_sec, intervals.ping * 0.9) * 1000;
    const maxMs = Math.max(baseMs, limits.max_backoff_sec * 1000);
    const last = this.lastClosed;
    const isFlapping =
      last !== null &&
      last.cause === cause &&
      now - last.at < Math.min(last.holdMs * FLAP_FACTOR ** 2, 2 * maxMs);
    return isFlapping ? Math.min(last.holdMs * FLAP_FACTOR, maxMs) : baseMs;
  }

  /** Saved before the alert and forgotten after it: whenever a kill falls, the next run can finish the pair. */
  private publish(event: 'opened' | 'updated' | 'closed', incident: Incident | ClosedIncident): void {
    const { journal, announce } = this.run;
    this.save();
    this.onChange(event, incident);
    if (event === 'closed') this.file.save(null);
    const level = event === 'closed' ? 'INFO' : incident.status === 'down' ? 'ERROR' : 'WARNING';
    journal.write(`incident_${event}`, level, { details: incident });
    if ('duration_ms' in incident) announce('incident_closed', incident);
    else announce(event === 'opened' ? 'incident_opened' : 'incident_updated', incident);
  }
}
