import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { during, FAULTS, simulateRun, toJsonl } from '../report/simulated-log.mjs';
import { minute, parseLines, withFiles } from '../report/support.js';
import { eventually, launch } from '../support/command.js';
import { openStage } from '../support/stage.js';

const faultAt = during([10, 14, FAULTS.blocked], [30, 32, FAULTS.outage]);
const RECORDS = [...simulateRun({ cycles: 100, faultAt })];
const LOG = toJsonl(RECORDS);

describe('logs', () => {
  it('passes records through a pipe to the byte', async () => {
    const log = LOG.replaceAll('"percent":0,', '"percent":0.0,');
    expect(await withFiles({ log }).stdout('logs', 'log')).toBe(log);
  });

  it.each([
    [['--level', 'error'], ({ level }) => level === 'ERROR'],
    [['--level', 'Warn'], ({ level }) => level !== 'INFO'],
    [
      ['--event', 'worker_start,incident_*', '--event', 'worker_stop'],
      ({ event }) => /^(worker|incident)_/.test(event),
    ],
    [
      ['--event', 'telegram_request', '--level', 'warning', '--since', minute(10)],
      (record) => record.http_response.status_code === 502,
    ],
    [['--tail', '2'], (record) => RECORDS.indexOf(record) >= RECORDS.length - 2],
  ])('slices by %j', async (args, isWanted) => {
    expect(await withFiles({ log: LOG }).logs('log', ...args)).toEqual(RECORDS.filter(isWanted));
  });

  it.each([
    ['run-a', 'run-a-1', 'incident_closed'],
    ['run-a', 'last', 'incident_closed'],
    [null, 'drop-20260314T000500Z', 'recovery_detected'],
  ])(
    'gives an incident of run %s, named %s, from its first failure to its end',
    async (runId, id, lastEvent) => {
      const all = [...simulateRun({ runId, cycles: 40, faultAt })];
      const records = await withFiles({ log: toJsonl(all) }).logs('log', '--incident', id);
      const isItsFailure = (record) =>
        id === 'last' ? record.http_response.status_code === 502 : record.socket_error;
      expect(records.filter(({ event, level }) => event === 'telegram_request' && level !== 'INFO')).toEqual(
        all.filter(isItsFailure),
      );
      expect(records.at(-1).event).toBe(lastEvent);
    },
  );

  it('writes readable lines that no record can steer a terminal with', async () => {
    const error = 'reset\x1b[2J\x9b\nforged';
    const log = toJsonl(simulateRun({ cycles: 2, faultAt: during([0, 1, { ...FAULTS.blocked, error }]) }));
    const text = await withFiles({ log }).stdout('logs', 'log', '--no-json');
    expect(text).toContain(
      '2026-03-14 00:00:00.100 ERROR   telegram_request    getMe  203.0.113.10  40 ms  reset\ufffd[2J\ufffd forged  (in connect)\n',
    );
    expect(text).toContain('recovery_detected   after 30 s\n');
  });

  it.each([[[]], [['--follow']]])('ends quietly when the pipe closes %j', async (args) => {
    const { child, ended } = withFiles({ log: LOG }).launch('logs', 'log', ...args);
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('logs --follow', () => {
  it("waits for a log and for the end of a line, and crosses netdiag.py's rotation and a deleted folder", async () => {
    const files = withFiles();
    const path = join(files.folder, 'logs/netdiag.jsonl');
    const lines = RECORDS.slice(0, 5).map((record) => toJsonl([record]));
    const { output } = files.launch('logs', '--follow');
    const shown = (count) => eventually(() => output.stdout === lines.slice(0, count).join(''));
    await eventually(() => output.stderr.includes('Waiting for'));
    mkdirSync(join(path, '..'));
    writeFileSync(path, lines[0] + lines[1].slice(0, 99));
    await shown(1);
    appendFileSync(path, lines[1].slice(99) + lines[2]);
    renameSync(path, `${path}.1`);
    writeFileSync(path, lines[3]);
    await shown(4);
    rmSync(join(path, '..'), { recursive: true });
    mkdirSync(join(path, '..'));
    writeFileSync(path, lines[4]);
    await shown(5);
    expect(parseLines(output.stdout)).toEqual(RECORDS.slice(0, 5));
  });

  it("misses and repeats nothing over a live worker's rotations", async () => {
    const stage = await openStage();
    const worker = stage.run({ logging: { max_file_size_mb: 0.02 } });
    await stage.cycles(2);
    const { output } = launch(['logs', '--follow'], { cwd: stage.folder });
    await eventually(() => output.stdout);
    await stage.cycles(6);
    await worker.stop();
    await eventually(() => output.stdout.includes('"worker_stop"') && output.stdout.endsWith('\n'));
    expect(parseLines(output.stdout)).toEqual(stage.records());
  });
});
