import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { listSegments } from '../../src/log/own-files.js';

export const ROOT = resolve(import.meta.dirname, '../..');
export const NETDIAG = join(ROOT, 'dist/netdiag.js');

/** Sample files kept beside the checkout. Tests that read them skip when they are absent. */
export const OUTSIDE_FILES = resolve(ROOT, '../shared');

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'netdiag-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export function writeConfig(folder, config) {
  const path = join(folder, 'config.json');
  writeFileSync(path, JSON.stringify(config));
  return path;
}

/**
 * Starts the built command with no proxy, token or OpenClaw of the machine's own in reach.
 * `wrapper` goes before it, as in ['faketime', '+1y']. It is killed if it outlives the test.
 */
export function launch(args, { cwd, env = {}, input = undefined, wrapper = [] }) {
  const [command, ...rest] = [...wrapper, process.execPath, NETDIAG, ...args];
  const child = spawn(command, rest, { cwd, env: { PATH: process.env.PATH, HOME: cwd, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const ended = new Promise((done) => child.on('close', (code, signal) => done({ code, signal, ...output })));
  onTestFinished(async () => {
    if (child.kill('SIGKILL')) await new Promise((done) => child.once('exit', done));
  });
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  return { child, output, ended, stop };
}

/** Runs the built command to its end: `{ code, signal, stdout, stderr }`. */
export function netdiag(args, options) {
  return launch(args, options).ended;
}

/** Polls until `probe` gives something truthy, and returns that. */
export async function eventually(probe, timeoutMs = 45_000) {
  const deadline = performance.now() + timeoutMs;
  while (performance.now() < deadline) {
    const result = await probe();
    if (result) return result;
    await new Promise((done) => setTimeout(done, 50));
  }
  throw new Error(`never happened: ${probe}`);
}

/** The complete lines of the default log under `folder`, over all its files. */
export function readLogLines(folder) {
  const logPath = join(folder, 'logs/netdiag.jsonl');
  if (!existsSync(logPath)) return [];
  return listSegments(logPath).flatMap(({ path }) => {
    try {
      return readFileSync(path, 'utf8').split('\n').slice(0, -1);
    } catch {
      return []; // Rotated away just now.
    }
  });
}

export function readRecords(folder, event = undefined) {
  return readLogLines(folder)
    .filter((line) => line.endsWith('}}') && (!event || line.includes(`"event":"${event}"`)))
    .map((line) => JSON.parse(line));
}
