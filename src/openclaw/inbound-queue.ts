import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { usedStateFolder } from './gateway-files.js';
import type { WatchedAccount } from './settings.js';

/** Messages that the gateway has taken from Telegram and not begun to handle. */
export interface InboundQueue {
  waiting: number;
  oldest_age_sec: number | null;
}

/** `no_sqlite`: this Node has no node:sqlite. */
export type QueueReading = InboundQueue | 'no_sqlite' | 'unreadable';

interface Sqlite {
  DatabaseSync: new (
    path: string,
    options: { readOnly: boolean },
  ) => { prepare(sql: string): { get(...values: string[]): Record<string, unknown> }; close(): void };
}

/** Counts and times only: the rows hold people's messages. */
const WAITING = `SELECT count(*) AS waiting, min(received_at) AS oldest FROM channel_ingress_events
  WHERE channel_id = 'telegram' AND account_id = ? AND status = 'pending'`;

/** Some versions of Node print a warning as the module loads, which is of no use to our user. */
function loadSqlite(): Sqlite | undefined {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule('node:sqlite') as Sqlite | undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** Null where no gateway keeps a queue. */
export function readInboundQueue({ openclaw, resolved }: WatchedAccount): QueueReading | null {
  const state = resolved.openclawSource && usedStateFolder(openclaw.config_path);
  const path = state && join(state, 'state/openclaw.sqlite');
  if (!path || !existsSync(path)) return null;
  const sqlite = loadSqlite();
  if (!sqlite) return 'no_sqlite';
  try {
    const database = new sqlite.DatabaseSync(path, { readOnly: true });
    try {
      const { waiting, oldest } = database.prepare(WAITING).get(resolved.openclawSource?.account ?? '');
      const ageSec =
        typeof oldest === 'number' ? Math.max(0, Math.round((Date.now() - oldest) / 1000)) : null;
      return { waiting: Number(waiting), oldest_age_sec: ageSec };
    } finally {
      database.close();
    }
  } catch {
    return 'unreadable';
  }
}
