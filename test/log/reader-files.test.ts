import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { MAX_LINE_BYTES } from '../../src/log/read/lines.js';
import { during, FAULTS, simulateRun, toJsonl } from '../report/simulated-log.mjs';
import { analyseRecords, MINUTE, minute, withFiles } from '../report/support.js';
import { netdiag } from '../support/command.js';

/** Some blocks long, so that a window skips parts of it. */
const RECORDS = [...simulateRun({ cycles: 400, faultAt: during([100, 300, FAULTS.blocked]) })];
const LOG = toJsonl(RECORDS);
const REPORT = analyseRecords(RECORDS).report();
const WINDOW = { since: Date.parse(minute(120)), until: Date.parse(minute(160)) };

const inParts = (records, count) =>
  Array.from({ length: count }, (_, part) =>
    toJsonl(records.slice((part * records.length) / count, ((part + 1) * records.length) / count)),
  );

describe('a log saved again', () => {
  it.each([
    ['as it was', (text) => text],
    ['with CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['with a byte-order mark', (text) => `\ufeff${text}`],
    ['in UTF-16LE', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['in UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['with spaces after colons', (text) => text.replaceAll('":', '": ').replaceAll(',"', ', "')],
    ['with blank lines and no last newline', (text) => text.replaceAll('\n', '\n\n').trim()],
    [
      'with its keys in another order',
      () => toJsonl(RECORDS.map((record) => Object.fromEntries(Object.entries(record).reverse()))),
    ],
    ['with gzip', (text) => gzipSync(text)],
  ])('%s reports the same, whole and in a window', async (_name, save) => {
    const files = withFiles({ saved: save(LOG) });
    const whole = await files.run('report', '--json', 'saved');
    expect([JSON.parse(whole.stdout), whole.stderr]).toEqual([REPORT, '']);
    const window = ['saved', '--since', minute(120), '--until', minute(160)];
    expect(await files.report(...window)).toEqual(analyseRecords(RECORDS, WINDOW).report());
    expect(await files.logs(...window)).toEqual(
      RECORDS.filter(({ timestamp_utc: time }) => time >= minute(120) && time < minute(160)),
    );
  });
});

describe('rotated files', () => {
  function rotated(records) {
    const files = withFiles();
    const logs = join(files.folder, 'logs');
    mkdirSync(logs);
    const names = [
      'netdiag.jsonl.2.gz',
      'netdiag.jsonl.1',
      'netdiag.9.jsonl.gz',
      'netdiag.10.jsonl',
      'netdiag.11.jsonl',
    ];
    inParts(records, 5).forEach((part, index) => {
      writeFileSync(join(logs, names[index]), names[index].endsWith('.gz') ? gzipSync(part) : part);
    });
    symlinkSync('netdiag.11.jsonl', join(logs, 'netdiag.jsonl'));
    return { ...files, glob: readdirSync(logs).map((name) => join('logs', name)) };
  }

  it('are read in order, and once each, from the config or a glob', async () => {
    const files = rotated(RECORDS);
    expect(await files.report()).toEqual(REPORT);
    expect(await files.report(...files.glob)).toEqual(REPORT);
    expect(await files.report('--since', minute(120), '--until', minute(160))).toEqual(
      analyseRecords(RECORDS, WINDOW).report(),
    );
  });

  it('keep their order where the clock was set back', async () => {
    const records = [...simulateRun({ cycles: 50, stepAt: (cycle) => (cycle === 35 ? -600 * MINUTE : 0) })];
    const files = rotated(records);
    expect(await files.logs(...files.glob)).toEqual(records);
  });

  it('leave out a copy', async () => {
    const files = withFiles({ 'a.jsonl': inParts(RECORDS, 2)[0], 'a.jsonl.gz': gzipSync(LOG) });
    const { stdout, stderr } = await files.run('report', '--json', 'a.jsonl', 'a.jsonl.gz');
    expect(JSON.parse(stdout)).toEqual(REPORT);
    expect(stderr).toMatch(/left out .*a\.jsonl: it starts with the same record/);
  });
});

describe('damage', () => {
  it('is skipped and counted on stderr', async () => {
    const lines = LOG.split('\n');
    lines.splice(
      10,
      0,
      lines[9].slice(0, 700),
      'Traceback (most recent call last):',
      '{"msg":"other"}',
      '[1]',
    );
    lines[20] = `\0\0\0${lines[20]}`;
    lines.splice(30, 0, 'x'.repeat(3 * MAX_LINE_BYTES));
    const { stdout, stderr } = await withFiles({ log: lines.join('\n') }).run('report', '--json', 'log');
    expect(JSON.parse(stdout)).toEqual(REPORT);
    expect(stderr).toBe('Skipped 5 torn or foreign lines and 1 line over the limit of 1 MiB.\n');
  });

  it('in a gzip file costs only what follows it', async () => {
    const packed = gzipSync(LOG);
    const { stdout, stderr } = await withFiles({ 'log.gz': packed.subarray(0, packed.length / 2) }).run(
      'report',
      '--json',
      'log.gz',
    );
    expect(JSON.parse(stdout).summary.total_pings).toBeGreaterThan(150);
    expect(stderr).toContain('log.gz is damaged (unexpected end of file)');
  });

  it('by endless nesting overflows no stack', async () => {
    const deep = JSON.stringify(RECORDS[0]).replace(
      '"details":{',
      `"details":{"a":${'['.repeat(1e5)}${']'.repeat(1e5)},`,
    );
    const files = withFiles({ log: `${toJsonl(RECORDS.slice(0, 3))}${deep}\n` });
    expect(await files.run('logs', '--anonymize', 'log')).toMatchObject({
      code: 0,
      stderr: 'Skipped 1 torn or foreign line.\n',
    });
    expect((await files.run('report', '--markdown', 'log')).code).toBe(0);
  });
});

it('reads standard input', async () => {
  const { stdout } = await netdiag(['report', '--json', '-'], {
    cwd: withFiles().folder,
    input: gzipSync(LOG),
  });
  expect(JSON.parse(stdout)).toEqual(REPORT);
});

it('reads named files beside a broken config, and an empty one', async () => {
  const files = withFiles({ 'config.json': '{ nonsense', log: LOG, empty: '' });
  expect(await files.report('log', 'empty')).toEqual(REPORT);
  expect(await files.run('report', 'empty')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no netdiag record in'),
  });
});

it.each([
  [['report'], /no log at .*netdiag\.jsonl/],
  [['report', 'gone'], /cannot read gone: no such file/],
  [['logs', '.'], /it is a folder/],
  [['report', 'pretty.json'], /no netdiag record in .*pretty\.json.*one JSON record a line/],
  [['report', 'log', '--since', 'lately'], /--since "lately" is not a time/],
  [['report', 'log', '--since', '1h', '--until', '2h'], /must be earlier than --until/],
  [['report', 'log', '--since', '1h', '--since', '2h'], /only once/],
  [['report', 'log', '--json', '--markdown'], /choose one/],
  [['report', 'log', '--html', 'log'], /would overwrite a log/],
  [['report', 'log', '--html', 'log/page.html'], /cannot write log\/page\.html/],
  [['logs', 'log', '--level', 'loud'], /not one of error, warning/],
  [['logs', 'log', '--event', '(x'], /not an event name/],
  [['logs', 'log', '--tail', 'few'], /whole number/],
  [['logs', 'log', '--incident', 'other'], /no incident "other"/],
])('%j is refused with its reason', async (args, reason) => {
  const files = withFiles({
    log: toJsonl(RECORDS.slice(0, 9)),
    'pretty.json': JSON.stringify(RECORDS[0], null, 2),
  });
  expect(await files.run(...args)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(reason),
  });
});
