import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname } from 'node:path';
import type { Environment } from '../../base/environment.js';
import { errorCode, errorMessage } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { Redactor } from '../../privacy/secrets.js';
import type { RepairRun } from './ledger.js';

/** What `systemctl --user`, `launchctl`, `docker` and `openclaw` need to find the user's own. */
const PASSED_ON =
  /^(PATH|HOME|USER|LOGNAME|SHELL|TMPDIR|TZ|LANG|LC_[A-Z]+|XDG_(RUNTIME_DIR|(CONFIG|DATA|STATE|CACHE)_HOME)|DBUS_SESSION_BUS_ADDRESS|DOCKER_CONTEXT|OPENCLAW_(PROFILE|HOME|STATE_DIR|CONFIG_PATH))$/;

export function repairEnvironment(config: Config, env: Environment = process.env): Environment {
  const redactor = Redactor.forConfig(config);
  const passed = Object.entries(env).filter(
    ([name, value = '']) => PASSED_ON.test(name) && redactor.text(value) === value,
  );
  // cron and system units do not set it, and `systemctl --user` finds its bus there.
  const runtime = `/run/user/${process.getuid?.()}`;
  return { ...(existsSync(runtime) ? { XDG_RUNTIME_DIR: runtime } : {}), ...Object.fromEntries(passed) };
}

export function repairFolder({ resolved }: Config): string {
  return resolved.configPath ? dirname(resolved.configPath) : homedir();
}

export type Ending = NonNullable<RepairRun['ending']>;

export interface RunningCommand {
  /** Never rejects. */
  ended: Promise<Ending>;
  /** Ends the command and all that it started. */
  kill(): void;
}

const notStarted = (error: unknown): Ending => ({
  text: `could not be started (${errorCode(error) ?? errorMessage(error)})`,
  exit_code: null,
});

/**
 * In a session of its own and with no pipe to us, so that a bot which it starts outlives it, the
 * worker and the worker's terminal. Its output is not kept: it may be the bot's, with people's messages.
 */
export function startCommand(config: Config): RunningCommand {
  const [program = '', ...args] = config.repair.command;
  try {
    const options = { cwd: repairFolder(config), env: repairEnvironment(config) };
    const child = spawn(program, args, { ...options, stdio: 'ignore', detached: true });
    child.unref();
    const ended = new Promise<Ending>((resolve) => {
      child.on('error', (error) => resolve(notStarted(error)));
      child.on('exit', (code, signal) =>
        resolve({ text: signal ? `was ended by ${signal}` : `exited with ${code}`, exit_code: code }),
      );
    });
    const kill = () => {
      try {
        if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
      } catch {
        // It has just ended, or it runs as another user.
      }
    };
    return { ended, kill };
  } catch (error) {
    return { ended: Promise.resolve(notStarted(error)), kill() {} };
  }
}
