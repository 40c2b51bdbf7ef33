import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import * as v from 'valibot';
import { CAUSES } from '../diagnosis/catalogue.js';
import type { ClosedIncident, Incident } from '../diagnosis/verdict.js';

/** The body of a `generic` alert, and what every other format is made from. */
export const alertSchema = v.object({
  schema_version: v.literal(1),
  /** The same on every attempt, so that a receiver can drop a repeat. */
  id: v.string(),
  event: v.picklist(['incident_opened', 'incident_closed', 'test']),
  timestamp_utc: v.string(),
  host: v.string(),
  incident_id: v.string(),
  status: v.picklist(['ok', 'degraded', 'down']),
  cause: v.nullable(v.string()),
  title: v.string(),
  summary: v.string(),
  evidence: v.array(v.string()),
  fix: v.array(v.string()),
  also: v.array(v.string()),
  started_at_utc: v.string(),
  ended_at_utc: v.nullable(v.string()),
  duration_ms: v.nullable(v.number()),
});

export type Alert = v.InferOutput<typeof alertSchema>;

export function causeTitle({ cause }: Pick<Incident, 'cause'>): string {
  return CAUSES[cause ?? 'unknown'].title;
}

export function alertFor(edge: 'opened' | 'closed', incident: Incident | ClosedIncident): Alert {
  const closed = edge === 'closed' && 'ended_at_utc' in incident ? incident : null;
  return {
    schema_version: 1,
    id: `${incident.incident_id}-${edge}`,
    event: `incident_${edge}`,
    timestamp_utc: new Date().toISOString(),
    host: hostname(),
    incident_id: incident.incident_id,
    status: incident.status,
    cause: incident.cause,
    title: causeTitle(incident),
    summary: incident.summary,
    evidence: incident.evidence,
    fix: incident.fix,
    also: incident.also,
    started_at_utc: incident.started_at_utc,
    ended_at_utc: closed?.ended_at_utc ?? null,
    duration_ms: closed?.duration_ms ?? null,
  };
}

export function testAlert(): Alert {
  const id = `test-${randomUUID()}`;
  const now = new Date().toISOString();
  return {
    schema_version: 1,
    id,
    event: 'test',
    timestamp_utc: now,
    host: hostname(),
    incident_id: id,
    status: 'ok',
    cause: null,
    title: 'Test alert',
    summary: 'Alerts from netdiag reach this receiver. Nothing is wrong.',
    evidence: [],
    fix: [],
    also: [],
    started_at_utc: now,
    ended_at_utc: null,
    duration_ms: null,
  };
}
