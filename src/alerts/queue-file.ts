import { createHash } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import * as v from 'valibot';
import { readOwnJson, writeFileAtomically } from '../base/files.js';
import type { Webhook } from '../config/schema.js';
import { routingKeyOf } from '../config/webhooks.js';
import { alertSchema } from './alert.js';

const VERSION = 1;

const entrySchema = v.object({
  fingerprint: v.string(),
  format: v.string(),
  pending: v.array(alertSchema),
  known: v.array(v.string()),
});
const fileSchema = v.object({ version: v.literal(VERSION), receivers: v.array(entrySchema) });

export type QueueEntry = v.InferOutput<typeof entrySchema>;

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
    const { pending = [], known = [] } =
      exact[index] ?? take(({ format }) => format === webhook.format) ?? {};
    const entry: QueueEntry = { fingerprint: fingerprintOf(webhook), format: webhook.format, pending, known };
    return { webhook, entry };
  });
  return { assigned, orphans };
}
