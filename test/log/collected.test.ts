import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseEnds } from '../../src/log/read/entry.js';
import { netdiag, ROOT, readLogLines, scratchFolder } from '../support/command.js';
import { openStage } from '../support/stage.js';

const example = readFileSync(join(ROOT, 'references/example-log-entries.jsonl'), 'utf8')
  .trimEnd()
  .split('\n');
const lines = [
  ...example,
  JSON.stringify({ ...JSON.parse(example.at(-1)), details: { long: 'x'.repeat(40_000) } }),
];

const docker = (line) =>
  `${line}\n`
    .match(/.{1,16384}/gs)
    .map((log) => JSON.stringify({ log, stream: 'stdout', time: '2026-03-14T00:00:00Z' }));

test.each([
  ['journalctl', ['-- Boot 0a1b --', ...lines.map((line) => `Mar 14 22:00:01 vps netdiag[412]: ${line}`)]],
  ['journalctl -o json', lines.map((MESSAGE) => JSON.stringify({ _PID: '412', MESSAGE }))],
  ['docker compose', lines.map((line) => `netdiag-1  | ${line}`)],
  ["Docker's JSON log", lines.flatMap(docker)],
])('records as %s keeps them are read whole, and none is called skipped', async (_name, wrapped) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'log'), `${wrapped.join('\n')}\n`);
  expect(await netdiag(['logs', 'log'], { cwd })).toMatchObject({
    code: 0,
    stdout: `${lines.join('\n')}\n`,
    stderr: '',
  });
});

test('numbers that an export has turned into text give the same report', async () => {
  const cwd = scratchFolder();
  const quoted = (_key, value) => (typeof value === 'number' ? String(value) : value);
  const reportOf = async (records) => {
    writeFileSync(join(cwd, 'log'), `${records.join('\n')}\n`);
    return (await netdiag(['report', 'log'], { cwd })).stdout;
  };
  const expected = await reportOf(example);
  expect(expected).toMatch(/\d ms/);
  expect(await reportOf(example.map((line) => JSON.stringify(JSON.parse(line), quoted)))).toBe(expected);
});

test.each(['\n', '\0', ' \n'])(
  'gzip that unpacks to gigabytes of %j is refused, with the limit',
  async (filler) => {
    const cwd = scratchFolder();
    const member = gzipSync(Buffer.alloc(16 * 2 ** 20, filler));
    writeFileSync(join(cwd, 'log.gz'), Buffer.concat(Array(200).fill(member)));
    expect(await netdiag(['report', 'log.gz'], { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/log.gz: past 64 MiB.*500 times/),
    });
  },
);

test("every record of a live worker takes the reader's fast path, which a new or moved key would turn off", async () => {
  const stage = await openStage();
  const worker = stage.run();
  await stage.record('transfer_probe');
  stage.fault = ({ response }) => response.destroy() && 'taken';
  await stage.record('incident_opened');
  await worker.stop();
  const written = readLogLines(stage.folder);
  expect(written.length).toBeGreaterThan(15);
  expect(written.filter((line) => parseEnds(line) === null)).toEqual([]);
});
