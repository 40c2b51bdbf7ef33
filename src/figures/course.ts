import { asAmount, asText, asTime } from '../base/fields.js';
import { isWithin, type TimeWindow } from '../log/read/window.js';
import { type Fault, worstFirst } from './incidents/fault.js';
import {
  CLOCK_EVENTS,
  EDGE_EVENTS,
  type TimedRecord,
  type TimeListener,
  TimeSheet,
} from './time/time-sheet.js';

const STATUS_OF_OUTCOME = new Map<unknown, 'ok' | 'degraded' | 'down'>([
  ['ok', 'ok'],
  ['refused', 'degraded'],
  ['failed', 'down'],
]);

/**
 * The part of the summary that depends on the order of events: where the time went, and how things stood
 * at the end. Records outside the window only tell what was going on at its edges.
 */
export class Course {
  readonly sheet: TimeSheet;
  readonly counts = { drops: 0, dns: 0, mtu: 0, route: 0 };
  paths: { config_path: string | null; log_file_path: string | null } = {
    config_path: null,
    log_file_path: null,
  };
  suspendedMs = 0;
  /** Those that stood at the end of the window, worst first. */
  faults: Fault[] = [];
  cycleStatus: 'ok' | 'degraded' | 'down' | null = null;
  private hasReachedWindow = false;

  constructor(
    private readonly window: TimeWindow,
    listener?: TimeListener,
  ) {
    this.sheet = new TimeSheet(window, listener);
  }

  add(record: TimedRecord, time: number): void {
    const { event, details } = record;
    this.sheet.add(record, time);
    if (CLOCK_EVENTS.has(event) || EDGE_EVENTS.has(event)) this.noteState(record, time);
    if (event === 'host_suspended') this.addSuspension(asAmount(details.duration_ms) ?? 0, time);
    if (!isWithin(this.window, time)) return;
    if (event === 'worker_start')
      this.paths = { config_path: asText(details.config_path), log_file_path: asText(details.log_path) };
    else if (event === 'connectivity_drop') this.counts.drops += 1;
    else if (event === 'dns_resolved' && details.dns_changed) this.counts.dns += 1;
    else if (event === 'mtu_discovery' && details.changed) this.counts.mtu += 1;
    else if (event === 'route_changed') this.counts.route += 1;
  }

  private noteState({ event, details }: TimedRecord, time: number): void {
    const { since, until } = this.window;
    if (time >= until) {
      // Both edges of an incident are dated back, and so may lie in the window.
      this.faults = this.faults.filter(({ incident }) => (incident.impliedEnd ?? until) >= until);
      const isThisOne = ({ incident }: Fault) => incident.id === details.incident_id;
      const others = this.faults.filter((fault) => !isThisOne(fault));
      if (event === 'incident_closed' && (asTime(details.ended_at_utc) ?? time) < until) this.faults = others;
      if (event === 'incident_opened' && (asTime(details.started_at_utc) ?? time) < until)
        this.faults = [...others, ...this.sheet.faults.filter(isThisOne)].sort(worstFirst);
      return;
    }
    if (time < since && this.hasReachedWindow) return;
    this.hasReachedWindow = time >= since;
    this.faults = this.sheet.faults;
    if (event === 'worker_start') this.cycleStatus = null;
    if (event === 'active_cycle_result') this.cycleStatus = STATUS_OF_OUTCOME.get(details.outcome) ?? null;
  }

  private addSuspension(durationMs: number, endedAt: number): void {
    const before = Math.max(0, this.window.since - (endedAt - durationMs));
    const after = Math.max(0, endedAt - this.window.until);
    this.suspendedMs += Math.max(0, durationMs - before - after);
  }
}
