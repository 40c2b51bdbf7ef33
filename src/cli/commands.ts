import type { Command } from './command.js';
import { validateConfigCommand } from './validate-config.js';

/** In the order of `--help`. */
export const COMMANDS: Command<unknown>[] = [validateConfigCommand];
