import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { errorMessage } from '../base/errors.js';
import { asFields, asText } from '../base/fields.js';
import { readOwnJson, writeFileAtomically } from '../base/files.js';

export const DEFAULT_PID_FILE = './logs/netdiag.pid';

/** Absolute paths, so that a command finds them from any folder. */
export interface Remembered {
  config_path: string | null;
  pid_file: string;
}

export function rememberedPath(): string {
  const folder = process.env.XDG_STATE_HOME ?? '';
  return join(isAbsolute(folder) ? folder : join(homedir(), '.local/state'), 'netdiag/setup.json');
}

export function readRemembered(): Remembered | null {
  const saved = asFields(readOwnJson(rememberedPath()));
  const pidFile = asText(saved.pid_file);
  return saved.version === 1 && pidFile
    ? { config_path: asText(saved.config_path), pid_file: pidFile }
    : null;
}

/** Returns a warning if it cannot be saved. Without `pidFile`, that config's own stays, or the default beside it. */
export function remember(configPath: string | null, pidFile?: string): string[] {
  const earlier = readRemembered();
  const kept = earlier?.config_path === configPath ? earlier.pid_file : null;
  const setup: Remembered = {
    config_path: configPath,
    pid_file: pidFile ?? kept ?? join(configPath ? dirname(configPath) : process.cwd(), DEFAULT_PID_FILE),
  };
  try {
    writeFileAtomically(rememberedPath(), `${JSON.stringify({ version: 1, ...setup })}\n`);
    return [];
  } catch (error) {
    return [`cannot remember this set-up (${errorMessage(error)}), so other folders will need --config`];
  }
}
