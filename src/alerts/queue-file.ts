import { createHash } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import * as v from 'valibot';
import { readOwnJson, writeFileAtomically } from '../base/files.js';
import type { Webhook } from '../config/schema.js';
import { routingKeyOf } from '../config/webhooks.js';
import { toStep } from '../diagnosis/steps.js';
import { alertSchema } from './alert.js';

const VERSION = 2;

const entrySchema = v.object({
  fingerprint: v.string(),
  format: v.string(),
  pending: v.array(alertSchema),
  open: v.array(
    v.object({
      incident_id: v.string(),
      status: v.nullable(v.string()),
      told_at_utc: v.string(),
      reminders: v.number(),
    }),
  ),
});

export type QueueEntry = v.InferOutput<typeof entrySchema>;

const firstEntrySchema = v.object({
  ...v.pick(entrySchema, ['fingerprint', 'format']).entries,
  pending: v.array(v.omit(alertSchema, ['reason', 'account', 'steps', 'still_open', 'repair'])),
  /** The ids of the latest alerts. */
  known: v.array(v.string()),
});

function fromFirstVersion({ known, pending, ...entry }: v.InferOutput<typeof firstEntrySchema>): QueueEntry {
  const opened = known.flatMap((id) => /^(.*)-opened$/.exec(id)?.[1] ?? []);
  return {
    ...entry,
    pending: pending.map((alert) => ({
      ...alert,
      reason: alert.event === 'incident_closed' ? 'recovered' : 'opened',
      account: null,
      // Which backticks were ours and which the network's was not kept.
      steps: alert.fix.map(toStep),
      still_open: [],
      repair: null,
    })),
    open: opened
      .filter((id) => !known.includes(`${id}-closed`))
      .map((id) => ({
        incident_id: id,
        status: pending.find(({ incident_id }) => incident_id === id)?.status ?? null,
        told_at_utc: new Date().toISOString(),
        reminders: 0,
      })),
  };
}

const fileSchema = v.variant('version', [
  v.object({ version: v.literal(VERSION), receivers: v.array(entrySchema) }),
  v.object({
    version: v.literal(1),
    receivers: v.array(v.pipe(firstEntrySchema, v.transform(fromFirstVersion))),
  }),
]);

/** Without the headers, so that a corrected token finds its queue again. */
function fingerprintOf(webhook: Webhook): string {
  const identity = JSON.stringify([webhook.format, webhook.url, routingKeyOf(webhook)]);
  return createHash('sha256').update(identity).digest('hex').slice(0, 12);
}

/** A file that is damaged, or of another version, is moved aside instead of being overwritten. */
export function readQueueFile(path: string): { entries: QueueEntry[]; problem: string | null } {
  if (!existsSync(path)) return { entries: [], problem: null };
  const parsed = v.safeParse(fileSchema, readOwnJson(path));
  if (parsed.success) return { entries: parsed.output.receivers, problem: null };
  const aside = `${path}.unreadable`;
  try {
    renameSync(path, aside);
    return { entries: [], problem: `the alert queue could not be read; it is kept as ${aside}` };
  } catch {
    return { entries: [], problem: `the alert queue ${path} could not be read` };
  }
}

export function writeQueueFile(path: string, receivers: QueueEntry[]): void {
  writeFileAtomically(path, `${JSON.stringify({ version: VERSION, receivers })}\n`);
}

/**
 * Gives each webhook its saved queue, however the list was reordered. A new webhook inherits from a
 * vanished one of its format: most likely a wrong URL was corrected.
 */
export function assignQueues(webhooks: Webhook[], saved: QueueEntry[]) {
  const orphans = [...saved];
  const take = (matches: (entry: QueueEntry) => boolean) => {
    const index = orphans.findIndex(matches);
    return index < 0 ? undefined : orphans.splice(index, 1)[0];
  };
  const exact = webhooks.map((webhook) => take(({ fingerprint }) => fingerprint === fingerprintOf(webhook)));
  const assigned = webhooks.map((webhook, index) => {
    const found = exact[index] ?? take(({ format }) => format === webhook.format);
    // The same object, since a courier may be at work on it.
    const entry: QueueEntry = found ?? { fingerprint: '', format: webhook.format, pending: [], open: [] };
    entry.fingerprint = fingerprintOf(webhook);
    return { webhook, entry };
  });
  return { assigned, orphans };
}
