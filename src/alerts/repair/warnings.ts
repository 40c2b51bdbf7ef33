import { accessSync, constants, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { printable, shorten } from '../../base/text.js';
import type { Config } from '../../config/config.js';
import { repairEnvironment, repairFolder } from './command.js';
import { CURABLE, isCauseId, isOfPath } from './policy.js';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function commandWarning(config: Config): string | null {
  const [program = ''] = config.repair.command;
  const folders = program.includes('/')
    ? ['']
    : (repairEnvironment(config).PATH ?? '/usr/bin:/bin').split(':');
  if (folders.some((folder) => isProgram(resolve(repairFolder(config), folder, program)))) return null;
  if (/\s/.test(program))
    return 'no shell splits it: give each word on its own, as ["systemctl", "--user", "restart", "bot"]';
  if (program.startsWith('~')) return 'no shell expands ~: give the full path';
  return 'its first word is not a program that can be run from here; give the full path';
}

function causeWarning(id: string): string | null {
  if (CURABLE.includes(id)) return null;
  if (!isCauseId(id))
    return `"${printable(shorten(id, 40))}" is not a cause. A restart can cure: ${CURABLE.join(', ')}`;
  return isOfPath(id)
    ? `${id} is not a fault of the bot, and repair never runs while the path is down`
    : `restarting the bot does not cure ${id}`;
}

/** Not among the config's own rules, which know nothing of causes. */
export function repairWarnings(config: Config): string[] {
  const { command, causes } = config.repair;
  if (command.length === 0) return [];
  const { mode, pid_file, service, command: pattern } = config.bot;
  const isWatched =
    mode !== 'none' || [pid_file, service, pattern, config.openclaw.config_path].some(Boolean);
  const warnings: [key: string, text: string | null][] = [
    ['command', commandWarning(config)],
    [
      'command',
      isWatched
        ? null
        : 'it never runs, since no bot is watched; set bot.mode, and bot.service, bot.pid_file or bot.command',
    ],
    ['causes', causes.length === 0 ? 'it is empty, so repair never runs' : null],
    ...causes.map((id): [string, string | null] => ['causes', causeWarning(id)]),
  ];
  return warnings.flatMap(([key, text]) => (text ? [`repair.${key}: ${text}`] : []));
}
