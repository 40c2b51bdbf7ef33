import { alertTestCommand } from './alert-test.js';
import type { Command } from './command.js';
import { initCommand } from './init.js';
import { serviceCommand } from './service.js';
import { validateConfigCommand } from './validate-config.js';

/** In the order of `--help`. */
export const COMMANDS: Command<unknown>[] = [
  initCommand,
  validateConfigCommand,
  serviceCommand,
  alertTestCommand,
];
