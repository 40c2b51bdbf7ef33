import {
  appendFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { listSegments } from '../../src/log/own-files.js';
import { createRecord, noDnsResolution } from '../../src/log/record.js';
import { RotatingFile } from '../../src/log/rotating-file.js';
import { LogWriter } from '../../src/log/writer.js';
import { Redactor } from '../../src/privacy/secrets.js';
import { scratchFolder } from '../support/command.js';

const HOOKS = {
  onFailed(error) {
    throw error;
  },
  onResumed() {},
};

async function openFile(path, maxFileBytes = 10_000, maxTotalBytes = 30_000) {
  const file = new RotatingFile({ path, maxFileBytes, maxTotalBytes, ...HOOKS });
  await file.open();
  return file;
}

const history = (path) =>
  listSegments(path)
    .map((segment) => readFileSync(segment.path, 'utf8'))
    .join('');
const totalBytes = (path) =>
  listSegments(path).reduce((sum, segment) => sum + lstatSync(segment.path).size, 0);

test('the cap holds after every write, across bursts and restarts, and the newest lines are whole and in order', () => {
  const folder = scratchFolder();
  let round = 0;
  const run = fc.array(fc.record({ size: fc.nat(1500), yields: fc.boolean() }), {
    maxLength: 60,
    size: 'max',
  });
  return fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 3000, max: 20_000 }),
      fc.array(run, { minLength: 1, maxLength: 3 }),
      async (fileBytes, runs) => {
        const path = join(folder, String(round++), 'netdiag.jsonl');
        let written = '';
        for (const writes of runs) {
          const file = await openFile(path, fileBytes, 20_000);
          for (const { size, yields } of writes) {
            const line = `${written.length} ${'x'.repeat(size)}\n`;
            file.write(line);
            written += line;
            expect(totalBytes(path)).toBeLessThanOrEqual(20_000);
            if (yields) await new Promise(setImmediate);
          }
          await file.close();
          expect(realpathSync(path)).toBe(realpathSync(listSegments(path).at(-1).path));
        }
        expect(totalBytes(path)).toBeLessThanOrEqual(20_000);
        expect(written.endsWith(history(path))).toBe(true);
        expect(history(path).length).toBeGreaterThanOrEqual(Math.min(written.length, 5000));
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});

test("netdiag.py's files become history, private, and the first to go", async () => {
  const path = join(scratchFolder(), 'netdiag.jsonl');
  writeFileSync(`${path}.2`, 'oldest\n');
  writeFileSync(`${path}.1`, 'older\n');
  writeFileSync(path, 'old\n');
  writeFileSync(join(dirname(path), 'export-20261221.jsonl'), 'a stranger\n');
  const file = await openFile(path);
  file.write('new\n');
  expect(history(path)).toBe('oldest\nolder\nold\nnew\n');
  expect(readFileSync(path, 'utf8')).toBe('new\n');
  expect(listSegments(path).map((segment) => statSync(segment.path).mode & 0o777)).toEqual(
    Array(listSegments(path).length).fill(0o600),
  );

  for (let line = 0; line < 100; line++) file.write(`${'x'.repeat(999)}\n`);
  await file.close();
  expect(history(path)).not.toContain('old');
  expect(readFileSync(join(dirname(path), 'export-20261221.jsonl'), 'utf8')).toBe('a stranger\n');
});

test.for(['netdiag.jsonl', 'netdiag', 'my log.v2.j'])(
  'a torn line in %s spoils no later one',
  async (name) => {
    const path = join(scratchFolder(), name);
    await (await openFile(path)).close();
    appendFileSync(path, '{"torn":');
    const file = await openFile(path);
    file.write('{"whole":1}\n');
    await file.close();
    expect(history(path)).toBe('{"torn":\n{"whole":1}\n');
  },
);

test('a folder at the path is reported, and left alone', async () => {
  const path = join(scratchFolder(), 'netdiag.jsonl');
  mkdirSync(path);
  await expect(openFile(path)).rejects.toThrow(/not a file/);
  expect(statSync(path).isDirectory()).toBe(true);
});

test('a record is one line of ASCII that reads back the same', async () => {
  const path = join(scratchFolder(), 'netdiag.jsonl');
  const writer = new LogWriter(
    { log_file_path: path, max_file_size_mb: 1, max_total_size_mb: 2, verbosity: 'normal' },
    HOOKS,
  );
  const context = {
    run_id: 'r',
    destination_ip: null,
    destination_port: 443,
    dns_resolution: noDnsResolution('a.test'),
  };
  const record = createRecord(context, 'worker_start', 'WARNING', {
    details: { text: 'Grüße 🙂\n\x1b\u2028' },
  });
  await writer.open();
  writer.write(record);
  await writer.close();
  expect(readFileSync(path, 'latin1')).toMatch(/^[ -~]+\n$/);
  expect(JSON.stringify(JSON.parse(readFileSync(path, 'utf8')))).toBe(JSON.stringify(record));
});

test('a secret is masked wherever it stands, however it is spelt, and nothing else changes', () => {
  const token = fc.stringMatching(/^[1-9]\d{5,10}:[\w-]{35}$/);
  const password = fc.stringMatching(/^Pw[!-~]{6,20}$/);
  fc.assert(
    fc.property(token, password, fc.string(), fc.boolean(), (botToken, secret, noise, isEncoded) => {
      const spell = isEncoded ? encodeURIComponent : String;
      const text = `${noise}${spell(botToken)}${noise}${spell(secret)}`;
      const plain = { event: 'telegram_request', retries: 2, socket_error: null };
      const masked = new Redactor([botToken], [secret]).value({
        ...plain,
        deep: [{ text, [text]: 1 }],
        headers: { Cookie: 'c' },
      });
      const all = [masked.deep[0].text, ...Object.keys(masked.deep[0])].join(' ');
      for (const part of [botToken.split(':')[1], spell(secret)]) expect(all).not.toContain(part);
      expect(masked).toMatchObject({ ...plain, headers: { Cookie: '<REDACTED>' } });
      expect(new Redactor().text(`/bot${spell(botToken)}/getMe`)).toBe('/bot<BOT_TOKEN>/getMe');
    }),
    { seed: 7, numRuns: 300 },
  );
});

const RECORD = '{"timestamp_utc":"2026-12-20T00:00:00.000Z","event":"worker_start"}\n';

async function fill(file, lines) {
  for (let line = 0; line < lines; line++) {
    file.write(`${'x'.repeat(999)}\n`);
    await new Promise(setImmediate);
  }
}

test("a user's files beside the log are never written, deleted or read, whatever their names", async () => {
  const folder = scratchFolder();
  const path = join(folder, 'netdiag.jsonl');
  const before = [
    'netdiag.20261220.jsonl',
    'netdiag.2026.jsonl',
    'netdiag.007.jsonl',
    'netdiag.jsonl.20261220',
    'export-77.jsonl',
  ];
  const during = ['netdiag.2.jsonl', 'netdiag.3.jsonl.gz'];
  for (const name of before) writeFileSync(join(folder, name), RECORD);
  const file = await openFile(path);
  for (const name of during) writeFileSync(join(folder, name), RECORD.repeat(500));
  await fill(file, 15);
  expect(history(path)).toHaveLength(15_000);
  await fill(file, 60);
  await file.close();
  const next = await openFile(path);
  await fill(next, 60);
  await next.close();

  for (const name of before) expect(readFileSync(join(folder, name), 'utf8')).toBe(RECORD);
  for (const name of during) expect(readFileSync(join(folder, name), 'utf8')).toBe(RECORD.repeat(500));
  expect(realpathSync(path)).toMatch(/netdiag\.\d\d\.jsonl$/);
  expect(readdirSync(folder).filter((name) => name.startsWith('.'))).toEqual([]);
});

test('segments that were written with no list of own files, under any number, stay history', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'netdiag.jsonl');
  for (const number of [1, 20261221, 20261222])
    writeFileSync(join(folder, `netdiag.${number}.jsonl`), `${number}\n`);
  symlinkSync('netdiag.20261222.jsonl', path);
  const file = await openFile(path);
  await fill(file, 12);
  expect(history(path)).toMatch(/^1\n20261221\n20261222\nx/);
  await fill(file, 40);
  await file.close();
  expect(existsSync(join(folder, 'netdiag.1.jsonl'))).toBe(false);
});
