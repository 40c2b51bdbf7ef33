import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/config/load.js';
import { readInboundQueue } from '../../src/openclaw/inbound-queue.js';
import { folderWith } from '../config/files.js';

const sqlite = process.getBuiltinModule('node:sqlite');

function setUp() {
  const home = folderWith({ '.openclaw/openclaw.json': { channels: { telegram: {} } } });
  mkdirSync(join(home, '.openclaw/state'));
  const config = resolveConfig(
    { openclaw: { config_path: join(home, '.openclaw/openclaw.json') } },
    { env: {} },
  );
  return { config, path: join(home, '.openclaw/state/openclaw.sqlite') };
}

test('says why there is no reading', () => {
  const { config, path } = setUp();
  expect(readInboundQueue(config)).toBeNull();
  writeFileSync(path, 'not a database');
  expect(readInboundQueue(config)).toBe(sqlite ? 'unreadable' : 'no_sqlite');
});

test.skipIf(!sqlite)("counts this account's waiting messages, beside a writer", () => {
  const { config, path } = setUp();
  const database = new sqlite.DatabaseSync(path);
  const ago = (seconds) => Date.now() - seconds * 1000;
  database.exec(`PRAGMA journal_mode = WAL;
    CREATE TABLE channel_ingress_events (channel_id, account_id, status, received_at);
    INSERT INTO channel_ingress_events VALUES ('telegram', 'default', 'claimed', ${ago(900)}),
      ('telegram', 'default', 'pending', ${ago(700)}), ('telegram', 'default', 'pending', ${ago(5)}),
      ('telegram', 'other', 'pending', ${ago(5000)}), ('slack', 'default', 'pending', ${ago(5000)})`);
  expect(readInboundQueue(config)).toEqual({ waiting: 2, oldest_age_sec: expect.closeTo(700, -2) });
  database.close();
});
