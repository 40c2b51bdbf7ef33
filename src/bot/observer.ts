import type { Environment } from '../base/environment.js';
import { errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { readGatewayLocks } from '../openclaw/gateway-files.js';
import { findGateway } from './find/gateway.js';
import type { Found, Located } from './find/located.js';
import { findByCommand, findByPid, findByPidFile, findByService } from './find/named.js';
import { type Runtime, runtimeOf } from './runtime.js';
import { gatewayService } from './service.js';
import { type BotSighting, NOT_LOCAL, NOT_NAMED, unseen } from './sighting.js';
import { processTable } from './system/index.js';
import type { NameFilter } from './system/process-table.js';

/** It may hold secrets, so it is never stored. Null where the system does not show it. */
export interface BotLaunch {
  words: string[];
  env: Environment | null;
  folder: string | null;
}

/** Finds the bot's process and looks at it, read-only. It searches again only once that process has ended. */
export class BotObserver {
  private readonly table = processTable();
  private known: (Found & Runtime) | null = null;

  /** `pid` is that of `check --pid`, which beats the config. */
  constructor(
    private readonly config: Pick<Config, 'bot' | 'openclaw' | 'resolved'>,
    private readonly pid?: number,
  ) {}

  /** False where the config speaks of no live bot. */
  get isWanted(): boolean {
    const { mode, pid_file, service, command } = this.config.bot;
    return this.pid !== undefined || mode !== 'none' || Boolean(pid_file || service || command);
  }

  /** Differs for each process that has been the bot; null if the last look found none. */
  get identity(): string | null {
    return this.known && `${this.known.entry.pid} ${this.known.entry.birthmark}`;
  }

  /** Where the process that was last seen listens, if it is OpenClaw's gateway. */
  get gatewayPort(): number | null {
    return this.known?.port ?? null;
  }

  /** Never rejects: what cannot be seen is `unseen`, with the reason. */
  async look(): Promise<BotSighting> {
    try {
      const located = await this.locate();
      if (located.state === 'unseen') return located;
      const service = located.service ?? gatewayService(this.config.openclaw.config_path);
      if (located.state === 'gone') return { ...located, service };
      const { entry, found_by, runtime, node_version } = located;
      return {
        state: entry.isStopped ? 'frozen' : 'running',
        found_by,
        pid: entry.pid,
        uptime_sec: Math.round(entry.uptimeSec),
        is_own_user: entry.uid === process.getuid?.(),
        runtime,
        node_version,
        ...(await this.table.openFiles(entry.pid)),
        service,
      };
    } catch (error) {
      return unseen(errorMessage(error));
    }
  }

  /** How the process that was last seen was started; null if none was. No variable but the wanted ones is kept. */
  async launch(isWanted: NameFilter): Promise<BotLaunch | null> {
    if (!this.known) return null;
    const { pid, words } = this.known.entry;
    const [env, folder] = await Promise.all([
      this.table.environment(pid, isWanted),
      this.table.workingFolder(pid),
    ]);
    return { words, env, folder };
  }

  private async locate(): Promise<Exclude<Located, Found> | (Found & Runtime)> {
    const { known, table } = this;
    const entry = known && (await table.read(known.entry.pid));
    const isSame = entry && entry.birthmark === known.entry.birthmark;
    // A stopped copy may have been left behind, and a new one started beside it.
    if (isSame && !entry.isStopped && (known.port || !this.config.openclaw.config_path))
      return { ...known, entry };
    this.known = null;
    const located = await this.search();
    if (located.state !== 'found') return located;
    const { pid, words } = located.entry;
    const runtime = runtimeOf(await table.executable(pid), words);
    this.known = { ...located, ...runtime, port: located.port ?? this.lockedPort(pid) };
    return this.known;
  }

  private lockedPort(pid: number): number | null {
    const path = this.config.openclaw.config_path;
    return (path ? readGatewayLocks(path) : []).find((lock) => lock.pid === pid)?.port ?? null;
  }

  private async search(): Promise<Located> {
    const { table, pid } = this;
    const { bot, openclaw, resolved } = this.config;
    if (pid !== undefined) return findByPid(table, pid);
    if (!bot.local) return unseen(NOT_LOCAL);
    if (bot.pid_file) return findByPidFile(table, bot.pid_file, [(resolved.proxy ?? resolved.api).port]);
    if (bot.service) return findByService(table, bot.service);
    if (bot.command) return findByCommand(table, bot.command);
    return openclaw.config_path ? findGateway(table, openclaw.config_path) : unseen(NOT_NAMED);
  }
}
