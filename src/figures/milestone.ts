import type { Fields } from '../base/fields.js';
import type { Entry } from '../log/read/entry.js';
import { pathFailedIn } from './incidents/fault.js';
import { describeRepair } from './incidents/repair.js';
import { changeIn } from './measures/changes.js';
import type { Change } from './model.js';

/** A record that the course of events depends on, cut down to what is read of it. */
export interface Milestone {
  time: number;
  /** netdiag.py's runs are given one. */
  run_id: string;
  event: string;
  details: Fields;
  change?: Change;
}

const VERDICT_KEYS = [
  ...['monitored_ms', 'incident_id', 'started_at_utc', 'first_failure_utc', 'start_missing'],
  ...['ended_at_utc', 'duration_ms', 'unmeasured'],
  ...['status', 'cause', 'account', 'summary', 'evidence', 'fix', 'steps', 'also'],
];

const KEPT_KEYS = new Map([
  ['worker_start', ['monitored_ms', 'config_path', 'log_path']],
  ['worker_stop', ['monitored_ms']],
  ['host_suspended', ['monitored_ms', 'duration_ms']],
  ['active_cycle_result', ['monitored_ms', 'outcome', 'incident_id', 'cause', 'open_incidents']],
  ['connectivity_drop', ['monitored_ms']],
  ['recovery_detected', ['monitored_ms', 'downtime_ms']],
]);

/** Text, numbers, and lists of those or of flat objects. Anything deeper is damage. */
function isShallow(value: unknown, levels = 2): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return levels > 0 && Object.values(value).every((child) => isShallow(child, levels - 1));
}

function only(keys: string[], all: Fields): Fields {
  const kept: Fields = {};
  for (const key of keys) if (all[key] !== undefined && isShallow(all[key])) kept[key] = all[key];
  return kept;
}

export function milestoneIn(entry: Entry, run_id: string): Milestone | null {
  const { event, time, details } = entry;
  const keys = KEPT_KEYS.get(event);
  if (keys) return { time, run_id, event, details: only(keys, details) };
  if (event === 'incident_opened' || event === 'incident_updated' || event === 'incident_closed')
    return {
      time,
      run_id,
      event,
      details: { ...only(VERDICT_KEYS, details), path_failed: pathFailedIn(details) },
    };
  if (event === 'repair_started' || event === 'repair_result')
    return { time, run_id, event, details: { ...only(['incident_id'], details), ...describeRepair(entry) } };
  const change = changeIn(entry);
  return change && { time, run_id, event, details: only(['dns_changed', 'changed'], details), change };
}
