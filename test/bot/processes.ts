import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { BotObserver } from '../../src/bot/observer.js';
import { resolveConfig } from '../../src/config/load.js';

/** Starts a command in a group of its own, which ends with the test. Waits for its first output. */
export async function startGroup(command, args, options = {}) {
  const child = spawn(command, args, { detached: true, stdio: ['ignore', 'pipe', 'inherit'], ...options });
  onTestFinished(() => {
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The test ended it.
    }
  });
  const [said] = await once(child.stdout, 'data');
  return Object.assign(child, { said: String(said).trim() });
}

/** A script with a name that no other process has. It prints its pid, and stays. */
export function idleScript(folder, code = '') {
  const path = join(folder, `${randomUUID()}.cjs`);
  writeFileSync(path, `${code}; console.log(String(process.pid)); setInterval(() => {}, 1000);`);
  return path;
}

export const observerOf = (config, pid = undefined) =>
  new BotObserver(
    resolveConfig({ network: { api_base_url: 'http://127.0.0.1:9' }, ...config }, { env: {} }),
    pid,
  );

export const lookFor = (bot, pid = undefined) => observerOf({ bot }, pid).look();
