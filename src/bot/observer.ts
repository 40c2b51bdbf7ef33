import type { Environment } from '../base/environment.js';
import { errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { readGatewayLocks } from '../openclaw/gateway-files.js';
import { findGateway } from './find/gateway.js';
import { type Found, gone, type Located } from './find/located.js';
import { findByCommand, findByPid, findByPidFile, findByService } from './find/named.js';
import { type Runtime, runtimeOf } from './runtime.js';
import { gatewayService } from './service.js';
import { type BotGone, type BotSighting, type BotUnseen, NOT_LOCAL, NOT_NAMED, unseen } from './sighting.js';
import { processTable } from './system/index.js';
import type { NameFilter, OpenFiles } from './system/process-table.js';

/** It may hold secrets, so it is never stored. Null where the system does not show it. */
export interface BotLaunch {
  words: string[];
  env: Environment | null;
  folder: string | null;
}

const EAGER_LOOKS = 10;
const GLANCES_TO_A_LOOK = 20;

/** Finds the bot's process and looks at it, read-only. It searches again only once that process has ended. */
export class BotObserver {
  private readonly table = processTable();
  private known: (Found & Runtime) | null = null;
  private hidden: { sighting: BotUnseen; looks: number } | null = null;
  private files: OpenFiles | undefined;
  private glances = 0;
  private hasBeenSeen = false;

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
  look(): Promise<BotSighting> {
    this.files = undefined;
    return this.glance();
  }

  /** A look that is cheap enough for every cycle: its connections may be those of an earlier one. */
  async glance(): Promise<BotSighting> {
    try {
      const located = await this.locate();
      if (located.state === 'unseen') return located;
      const service = located.service ?? gatewayService(this.config.openclaw.config_path);
      if (located.state === 'gone') return { ...located, service };
      const { entry, found_by, runtime, node_version } = located;
      this.glances = (this.glances + 1) % GLANCES_TO_A_LOOK;
      this.files = await this.table.openFiles(entry.pid, this.glances === 0 ? undefined : this.files);
      return {
        state: entry.isStopped ? 'frozen' : 'running',
        found_by,
        pid: entry.pid,
        uptime_sec: Math.round(entry.uptimeSec),
        is_own_user: entry.uid === process.getuid?.(),
        runtime,
        node_version,
        descriptors: this.files.descriptors,
        connections: this.files.connections,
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

  private async locate(): Promise<BotGone | BotUnseen | (Found & Runtime)> {
    const { known, table } = this;
    const entry = known && (await table.read(known.entry.pid));
    // Beside a stopped copy, a new one may have been started.
    if (entry && entry.birthmark === known.entry.birthmark && !entry.isStopped) {
      known.port ??= this.lockedPort(entry.pid);
      return { ...known, entry };
    }
    this.known = null;
    this.files = undefined;
    const located = await this.searchUnlessHopeless();
    if (located.state === 'missed')
      return this.hasBeenSeen
        ? gone(located.found_by, 'The process that was the bot has ended')
        : unseen(located.reason);
    if (located.state !== 'found') return located;
    const { pid, words } = located.entry;
    const found = { ...located, ...runtimeOf(await table.executable(pid), words) };
    this.known = { ...found, port: located.port ?? this.lockedPort(pid) };
    this.hasBeenSeen = true;
    return this.known;
  }

  /** A search may read every process, and a bot that is out of sight mostly stays so. */
  private async searchUnlessHopeless(): Promise<Located> {
    const { hidden } = this;
    const looks = (hidden?.looks ?? 0) + 1;
    const isDue = !hidden || looks <= EAGER_LOOKS || looks % EAGER_LOOKS === 0;
    const located = isDue ? await this.search() : hidden.sighting;
    this.hidden = located.state === 'unseen' ? { sighting: located, looks } : null;
    return located;
  }

  /** For a gateway that was found by other means than its lock. */
  private lockedPort(pid: number): number | null {
    const path = this.config.openclaw.config_path;
    try {
      return (path ? readGatewayLocks(path) : []).find((lock) => lock.pid === pid)?.port ?? null;
    } catch {
      return null;
    }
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
