import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import * as v from 'valibot';
import { causeText } from '../diagnosis/cause-text.js';
import { type Step, stepText } from '../diagnosis/steps.js';
import type { ClosedIncident, Incident } from '../diagnosis/verdict.js';
import { withoutBackticks } from './inert-text.js';

export const repairReportSchema = v.object({
  /** As a shell would take it, without secrets. */
  command: v.string(),
  started_at_utc: v.string(),
  /** How the command ended, in words: "exited with 0". */
  ending: v.string(),
  came_back: v.boolean(),
  /** Runs that `repair.max_per_hour` still allowed. */
  runs_left: v.number(),
});

export type RepairReport = v.InferOutput<typeof repairReportSchema>;

/** The body of a `generic` alert, and what every other format is made from. */
export const alertSchema = v.object({
  schema_version: v.literal(1),
  /** The same on every attempt, so that a receiver can drop a repeat. */
  id: v.string(),
  /** A rise and a reminder are `incident_opened` too, so that whatever pages on an opening pages on them. */
  event: v.picklist(['incident_opened', 'incident_closed', 'repair_result', 'test']),
  reason: v.picklist(['opened', 'worsened', 'reminder', 'repair', 'recovered', 'unmeasured', 'test']),
  timestamp_utc: v.string(),
  host: v.string(),
  incident_id: v.string(),
  status: v.picklist(['ok', 'degraded', 'down']),
  cause: v.nullable(v.string()),
  account: v.nullable(v.string()),
  title: v.string(),
  summary: v.string(),
  evidence: v.array(v.string()),
  fix: v.array(v.string()),
  steps: v.array(v.object({ text: v.string(), command: v.nullable(v.string()) })),
  also: v.array(v.string()),
  /** The other incidents that were open when this one closed. */
  still_open: v.array(v.object({ title: v.string(), status: v.string() })),
  repair: v.nullable(repairReportSchema),
  started_at_utc: v.string(),
  ended_at_utc: v.nullable(v.string()),
  duration_ms: v.nullable(v.number()),
});

export type Alert = v.InferOutput<typeof alertSchema>;

export function causeTitle({ cause }: Pick<Incident, 'cause'>): string {
  return causeText(cause ?? 'unknown').title;
}

export function alertFor(edge: 'opened' | 'closed', incident: Incident | ClosedIncident): Alert {
  const closed = edge === 'closed' && 'ended_at_utc' in incident ? incident : null;
  const steps = incident.steps.map(({ text, command }): Step => ({ text: withoutBackticks(text), command }));
  return {
    schema_version: 1,
    id: `${incident.incident_id}-${edge}`,
    event: `incident_${edge}`,
    reason: edge === 'opened' ? 'opened' : closed?.unmeasured ? 'unmeasured' : 'recovered',
    timestamp_utc: new Date().toISOString(),
    host: hostname(),
    incident_id: incident.incident_id,
    status: incident.status,
    cause: incident.cause,
    account: incident.account ?? null,
    title: causeTitle(incident),
    summary: withoutBackticks(incident.summary),
    evidence: incident.evidence.map(withoutBackticks),
    fix: steps.map(stepText),
    steps,
    also: incident.also,
    still_open: [],
    repair: null,
    started_at_utc: incident.started_at_utc,
    ended_at_utc: closed?.ended_at_utc ?? null,
    duration_ms: closed?.duration_ms ?? null,
  };
}

export function worsenedAlert(incident: Incident): Alert {
  return { ...alertFor('opened', incident), id: `${incident.incident_id}-worsened`, reason: 'worsened' };
}

export function reminderAlert(incident: Incident, number: number): Alert {
  const id = `${incident.incident_id}-reminder-${number}`;
  return { ...alertFor('opened', incident), id, reason: 'reminder' };
}

export function repairAlert(incident: Incident, repair: RepairReport): Alert {
  const id = `${incident.incident_id}-repair-${Date.parse(repair.started_at_utc)}`;
  return { ...alertFor('opened', incident), id, event: 'repair_result', reason: 'repair', repair };
}

export function testAlert(): Alert {
  const id = `test-${randomUUID()}`;
  const now = new Date().toISOString();
  return {
    schema_version: 1,
    id,
    event: 'test',
    reason: 'test',
    timestamp_utc: now,
    host: hostname(),
    incident_id: id,
    status: 'ok',
    cause: null,
    account: null,
    title: 'Test alert',
    summary: 'Alerts from netdiag reach this receiver. Nothing is wrong.',
    evidence: [],
    fix: [],
    steps: [],
    also: [],
    still_open: [],
    repair: null,
    started_at_utc: now,
    ended_at_utc: null,
    duration_ms: null,
  };
}
