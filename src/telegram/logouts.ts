import { createHash } from 'node:crypto';
import { readOwnJson, writeFileAtomically } from '../base/files.js';
import { isObject, type JsonObject } from '../base/json.js';
import { readTextFile } from '../base/text-file.js';
import type { Config } from '../config/config.js';
import { companionPath } from '../log/segments.js';
import { botKey } from './rate-limits.js';

export const saysLoggedOut = (status: number | null, description: string | null): boolean =>
  status === 400 && /^(Bad Request: )?Logged out$/i.test(description ?? '');

/** The file's text, so that neither a flag, a shell's proxy nor a new version's defaults count as a change. */
function configText({ resolved, ...keys }: Config): string {
  try {
    if (resolved.configPath) return readTextFile(resolved.configPath);
  } catch {
    // It was a pipe, or is gone. The values are all that is left of it.
  }
  return JSON.stringify([keys.telegram, keys.delivery_verification, keys.intervals_sec, keys.timeouts_ms]);
}

/**
 * The bots that this server has called "Logged out". They have moved to another, and ten minutes on any call
 * here would take them back. So each is left alone until the config changes, by every later run and `check` too.
 */
export class Logouts {
  readonly path: string;
  private readonly configText: string;
  private readonly sinceByToken = new Map<string, string>();

  constructor(private readonly config: Config) {
    this.path = companionPath(config.logging.log_file_path, 'logouts');
    this.configText = configText(config);
    const saved = this.read();
    for (const token of [config.telegram.bot_token, config.delivery_verification.bot_token]) {
      const entry = saved[botKey(config, token)];
      if (isObject(entry) && entry.config_digest === this.digest(token))
        this.sinceByToken.set(token, String(entry.since_utc));
    }
  }

  /** When it was first seen; null if the token may be used. */
  since(token: string): string | null {
    return this.sinceByToken.get(token) ?? null;
  }

  add(token: string): void {
    const since = this.since(token) ?? new Date().toISOString();
    this.sinceByToken.set(token, since);
    const entry = { since_utc: since, config_digest: this.digest(token) };
    const bots = { ...this.read(), [botKey(this.config, token)]: entry };
    try {
      writeFileAtomically(this.path, JSON.stringify({ version: 1, bots }));
    } catch {
      // This run still obeys it, and the verdict says to change the config.
    }
  }

  private read(): JsonObject {
    const saved = readOwnJson(this.path);
    return isObject(saved) && isObject(saved.bots) ? saved.bots : {};
  }

  private digest(token: string): string {
    const parts = [this.configText, token, this.config.resolved.api.pathPrefix];
    return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
  }
}
