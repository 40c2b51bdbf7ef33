import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { LogFigures } from '../../src/figures/log-figures.js';
import { parseEntry } from '../../src/log/read/entry.js';
import { ALL_TIME } from '../../src/log/read/window.js';
import { launch, netdiag, scratchFolder } from '../support/command.js';
import { START } from './simulated-log.mjs';

export const TOKEN = '7123456789:AAH-made_up-token-for-the-report-tests';
export const MINUTE = 60_000;

/** The time so many minutes into the simulated log. */
export const minute = (count) => new Date(START + count * MINUTE).toISOString();

/** A scratch folder with these files, and the built command to run in it. */
export function withFiles(files = {}, env = {}) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const options = { cwd: folder, env: { TZ: 'UTC', ...env } };
  const run = (...args) => netdiag(args, options);
  const stdout = async (...args) => {
    const result = await run(...args);
    expect(result.code, result.stderr).toBe(0);
    return result.stdout;
  };
  return {
    folder,
    run,
    stdout,
    launch: (...args) => launch(args, options),
    report: async (...args) => JSON.parse(await stdout('report', '--json', ...args)),
    logs: async (...args) => parseLines(await stdout('logs', ...args)),
  };
}

export function parseLines(text) {
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** In this process, for the property tests, which need hundreds of reports. */
export function analyseRecords(records, window = ALL_TIME) {
  const analysis = new LogFigures(window);
  for (const record of records) analysis.add(parseEntry(JSON.stringify(record)));
  analysis.finish();
  return analysis;
}
