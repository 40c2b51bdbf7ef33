// Times `netdiag report` beside jq on the same log: first with the files named, then with a year's history.
// Usage, after a build: node test/bench/report.mjs [megabytes, default 500] [--days=365] [--skip-tenfold]

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { loadConfig } from '../../dist/index.js';
import { ordinaryDays, START } from '../report/simulated-log.mjs';
import { withRealSpread } from './spread.mjs';

const NETDIAG = resolve(import.meta.dirname, '../../dist/netdiag.js');
const IMPORT = resolve(import.meta.dirname, '../../dist/history-import.js');
const DAY_MS = 86_400_000;
const MIB = 1024 * 1024;
const FILE_BYTES = 50 * MIB;
const ROUNDS = 3;

const megabytes = Number(process.argv.find((argument) => /^\d+$/.test(argument)) ?? 500);
const days = Number(process.argv.find((argument) => argument.startsWith('--days='))?.slice(7) ?? 365);
const folder = mkdtempSync(join(tmpdir(), 'netdiag-bench-'));
const records = ordinaryDays(Infinity);
const files = [];
let lastTime = 0;

/** Goes on with the same run until the log has this size. */
function growLog(totalBytes) {
  for (let written = files.length * FILE_BYTES; written < totalBytes; written += FILE_BYTES) {
    files.push(join(folder, `netdiag.${files.length + 1}.jsonl`));
    const descriptor = openSync(files.at(-1), 'w');
    for (let bytes = 0; bytes < Math.min(FILE_BYTES, totalBytes - written); ) {
      const batch = Array.from({ length: 100 }, () => records.next().value);
      bytes += writeSync(descriptor, `${batch.map((record) => JSON.stringify(record)).join('\n')}\n`);
      lastTime = Date.parse(batch.at(-1).timestamp_utc);
    }
    closeSync(descriptor);
  }
}

/** The median time of some runs. */
function seconds(command, args, rounds) {
  const times = Array.from({ length: rounds }, () => {
    const start = performance.now();
    const { status, error } = spawnSync(command, args, {
      cwd: folder,
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    if (status !== 0) throw new Error(`${command} failed: ${error?.message ?? `exit ${status}`}`);
    return (performance.now() - start) / 1000;
  });
  return times.sort((a, b) => a - b)[Math.floor(rounds / 2)];
}

function netdiag(label, args, rounds = ROUNDS, input = files) {
  const time = seconds(process.execPath, ['--require', './peak.cjs', NETDIAG, ...args, ...input], rounds);
  const peak = Number(readFileSync(join(folder, 'peak'), 'utf8')) / 1024;
  console.log(`${label.padEnd(36)} ${time.toFixed(2).padStart(6)} s ${peak.toFixed(0).padStart(5)} MiB`);
  return time;
}

function anHourInTheMiddle() {
  const middle = (START + lastTime) / 2;
  return ['--since', new Date(middle).toISOString(), '--until', new Date(middle + 3_600_000).toISOString()];
}

/** As the worker has it done for a large backlog. */
async function importLog(configPath) {
  const child = spawn(process.execPath, [IMPORT], { stdio: ['pipe', 'inherit', 'inherit'] });
  child.stdin.write(`${JSON.stringify(loadConfig(configPath, { tokenIsOptional: true }))}\n`);
  const [code] = await once(child, 'exit');
  if (code !== 0) throw new Error(`the import failed: exit ${code}`);
}

/** Writes a year through a log of the given size, with its history, and leaves the last hour unread. */
async function liveAYear() {
  const logs = join(folder, 'year');
  const configPath = join(logs, 'config.json');
  mkdirSync(logs);
  writeFileSync(
    configPath,
    JSON.stringify({ logging: { log_file_path: 'netdiag.jsonl' }, history: { keep_days: 36_500 } }),
  );
  const kept = [];
  const unreadFrom = START + days * DAY_MS - DAY_MS / 24;
  let live = null;
  let hasLastImport = false;
  for (const record of withRealSpread(ordinaryDays((days * DAY_MS) / 30_000))) {
    const isLastImport = !hasLastImport && Date.parse(record.timestamp_utc) >= unreadFrom;
    const isFull = !live || live.bytes >= Math.min(FILE_BYTES, (megabytes * MIB) / 4);
    if (live && (isFull || isLastImport) && !hasLastImport) await importLog(configPath);
    hasLastImport ||= isLastImport;
    if (isFull) {
      if (live) closeSync(live.descriptor);
      const number = (live?.number ?? 0) + 1;
      const path = join(logs, `netdiag.${number}.jsonl`);
      live = { number, path, descriptor: openSync(path, 'w'), bytes: 0 };
      kept.push(live);
      while (kept.slice(1).reduce((sum, { bytes }) => sum + bytes, 0) >= megabytes * MIB)
        rmSync(kept.shift().path);
    }
    live.bytes += writeSync(live.descriptor, `${JSON.stringify(record)}\n`);
  }
  closeSync(live.descriptor);
  return { logs, config: ['--config', configPath], paths: kept.map(({ path }) => path) };
}

async function timeAYear() {
  const { logs, config, paths } = await liveAYear();
  const sizeOf = (all) => all.reduce((sum, path) => sum + statSync(path).size, 0);
  const history = join(logs, 'netdiag-history');
  const historyBytes = sizeOf(readdirSync(history).map((name) => join(history, name)));
  console.log(
    `${days} days: ${(historyBytes / 1e6).toFixed(2)} MB of history, ${(sizeOf(paths) / MIB).toFixed(0)} MiB of log`,
  );
  const report = netdiag('report, with the history', ['report'], ROUNDS, config);
  const since = (ago) => ['--since', new Date(START + (days - ago) * DAY_MS + 1_234_567).toISOString()];
  netdiag('report, the last week', ['report', ...since(7)], ROUNDS, config);
  netdiag('report --html', ['report', '--html', 'report.html'], 1, config);
  netdiag('report --html, the last day', ['report', '--html', 'report.html', ...since(1)], 1, config);
  netdiag('report --markdown --anonymize', ['report', '--markdown', '--anonymize'], 1, config);
  compareWithJq(report, paths);
  rmSync(history, { recursive: true });
  const start = performance.now();
  await importLog(config[1]);
  console.log(
    `A first start builds the history of that log in ${((performance.now() - start) / 1000).toFixed(1)} s`,
  );
  rmSync(logs, { recursive: true });
}

function compareWithJq(report, paths) {
  const jq = seconds('jq', ['-c', 'select(.level=="ERROR")|.event', ...paths], 1);
  console.log(`jq takes ${jq.toFixed(2)} s: the report is ${(jq / report).toFixed(1)} times as fast`);
}

try {
  writeFileSync(
    join(folder, 'peak.cjs'),
    "process.on('exit', () => require('fs').writeFileSync('peak', String(process.resourceUsage().maxRSS)));",
  );
  growLog(megabytes * MIB);
  console.log(
    `${megabytes} MiB of simulated log; Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`,
  );
  const report = netdiag('report', ['report']);
  netdiag('report --html', ['report', '--html', 'report.html'], 1);
  netdiag('report --markdown --anonymize', ['report', '--markdown', '--anonymize'], 1);
  netdiag('report, one hour', ['report', ...anHourInTheMiddle()]);
  netdiag('logs, one hour', ['logs', ...anHourInTheMiddle()]);
  netdiag('logs --level error', ['logs', '--level', 'error'], 1);
  console.log(`The page has ${(statSync(join(folder, 'report.html')).size / 1000).toFixed(0)} KB`);

  compareWithJq(report, files);
  if (days > 0) await timeAYear();

  if (!process.argv.includes('--skip-tenfold')) {
    growLog(10 * megabytes * MIB);
    netdiag('report, ten times the size', ['report'], 1);
    netdiag('report, one hour of that', ['report', ...anHourInTheMiddle()]);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
