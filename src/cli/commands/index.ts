import type { Command } from '../command.js';
import { alertTestCommand } from './alert-test.js';
import { checkCommand } from './check.js';
import { demoCommand } from './demo.js';
import { initCommand } from './init.js';
import { logsCommand } from './logs.js';
import { muteCommand } from './mute.js';
import { reportCommand } from './report.js';
import { restartCommand } from './restart.js';
import { runCommand } from './run.js';
import { serveCommand } from './serve.js';
import { serviceCommand } from './service.js';
import { startCommand } from './start.js';
import { statusCommand } from './status.js';
import { stopCommand } from './stop.js';
import { unmuteCommand } from './unmute.js';
import { validateConfigCommand } from './validate-config.js';

/** In the order of `--help`. */
export const COMMANDS: Command<unknown>[] = [
  checkCommand,
  demoCommand,
  initCommand,
  runCommand,
  startCommand,
  stopCommand,
  restartCommand,
  statusCommand,
  validateConfigCommand,
  serviceCommand,
  alertTestCommand,
  muteCommand,
  unmuteCommand,
  reportCommand,
  serveCommand,
  logsCommand,
];
