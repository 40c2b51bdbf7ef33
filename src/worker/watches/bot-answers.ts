import { dependencyWorks, probeDependencies } from '../../bot/dependencies.js';
import { aliveIn } from '../../bot/sighting.js';
import { admitsNobody, isQueueStuck } from '../../diagnosis/causes/bot/answering.js';
import { conflictStands } from '../../diagnosis/causes/bot/conflict.js';
import type { AccountPolicy } from '../../openclaw/account-policy.js';
import { readInboundQueue } from '../../openclaw/inbound-queue.js';
import { BotLog } from '../../openclaw/log.js';
import { BUDGET_MS } from '../../survey/budgets.js';
import type { RunContext } from '../context.js';
import type { ProcessWatch } from './bot-process.js';

/** Opening the database costs as much as half a cycle. */
const QUEUE_EVERY_MS = 120_000;

/** What becomes of a message once the bot has it: OpenClaw's log and queue, and what the bot depends on. */
export class AnswerWatch {
  /** The process whose model failed, until a turn gets through. The log forgets that after ten minutes. */
  private failedProcess: string | null | undefined;
  private queue = { at: -Infinity, isStuck: false };
  private readonly log: BotLog;

  constructor(
    private readonly run: RunContext,
    private readonly process: ProcessWatch,
  ) {
    this.log = new BotLog(run.config.resolved.openclawSource);
  }

  get awaitsAnswer(): boolean {
    return this.failedProcess === this.process.observer.identity;
  }

  async symptoms(policy: AccountPolicy | undefined, signal: AbortSignal): Promise<(string | false)[]> {
    const { api, config } = this.run;
    const log = this.log.read();
    if (log?.model) this.failedProcess = this.process.observer.identity;
    else if (typeof log?.answer_age_sec === 'number') this.failedProcess = undefined;
    const limits = { timeoutMs: Math.min(config.timeouts_ms.request, BUDGET_MS.botEndpoint), signal };
    const dependencies = await probeDependencies(api.network, config.bot.depends_on, limits);
    return [
      conflictStands(log, this.process.gateway) && 'conflict in the log',
      log?.model
        ? `model ${log.model.has_given_up ? 'failed' : 'failing'}`
        : this.awaitsAnswer && 'no answer yet',
      config.bot.mode !== 'none' && admitsNobody(policy) && 'admits nobody',
      this.isQueueStuck() && 'queue stuck',
      !dependencies.every(dependencyWorks) && 'dependency',
    ];
  }

  private isQueueStuck(): boolean {
    const { clock, config } = this.run;
    if (!aliveIn(this.process.sighting)?.is_own_user) return false;
    if (this.queue.isStuck || clock.now() - this.queue.at >= QUEUE_EVERY_MS)
      this.queue = { at: clock.now(), isStuck: isQueueStuck(readInboundQueue(config), config.bot.grace_sec) };
    return this.queue.isStuck;
  }
}
