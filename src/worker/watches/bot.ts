import { statSync } from 'node:fs';
import { type AccountSettings, readAccountSettings } from '../../openclaw/account-policy.js';
import type { HttpChannel } from '../../probes/http/channel.js';
import type { BotKnowledge } from '../../survey/bot.js';
import type { CallOptions } from '../../telegram/api.js';
import type { Reply } from '../../telegram/reply.js';
import {
  filtersMessages,
  isWebhookFailing,
  lacksWebhook,
  readWebhookInfo,
  type WebhookInfo,
} from '../../telegram/webhook-info.js';
import type { RunContext } from '../context.js';
import { AnswerWatch } from './bot-answers.js';
import { Lapses } from './bot-lapses.js';
import { ProcessWatch } from './bot-process.js';

/** A short name for what is wrong with a reply, the same each time the same thing is; null if nothing is. */
export function symptomOf({ exchange, outcome }: Reply, thresholdMs: number): string | null {
  if (exchange.failure) return `${exchange.failure.phase} ${exchange.failure.code}`;
  if (outcome !== 'ok') return `HTTP ${exchange.status}`;
  return (exchange.roundTripMs ?? 0) > thresholdMs ? 'slow' : null;
}

const joined = (symptoms: unknown[]) => symptoms.filter(Boolean).join(', ') || null;

/** The bot itself, in each cycle. What a busy or restarting bot shows too is a symptom only after the grace. */
export class BotWatch {
  private readonly lapses: Lapses;
  private readonly process: ProcessWatch;
  private readonly answers: AnswerWatch;
  private settings: { editedAt: number | undefined; account: AccountSettings | null } | null = null;
  private lastPending = 0;
  private hasAskedTelegram = true;

  constructor(private readonly run: RunContext) {
    this.lapses = new Lapses(
      () => run.clock.now(),
      () => run.config.bot.grace_sec,
      () => run.openIncidents().map(({ cause }) => cause),
    );
    this.process = new ProcessWatch(run, this.lapses);
    this.answers = new AnswerWatch(run, this.process);
  }

  /** An edit to these keys changes nothing of netdiag's own config, so it brings no reload. */
  private get account(): AccountSettings | null {
    const { config } = this.run;
    const path = config.openclaw.config_path;
    const editedAt = path ? statSync(path, { throwIfNoEntry: false })?.mtimeMs : undefined;
    if (!this.settings || this.settings.editedAt !== editedAt)
      this.settings = { editedAt, account: readAccountSettings(config) };
    return this.settings.account;
  }

  knowledge(): BotKnowledge {
    return {
      observer: this.process.observer,
      history: {
        grace_sec: this.run.config.bot.grace_sec,
        lasted_sec: this.lapses.lastedSec(),
        restarts: this.process.restarts,
        awaits_answer: this.answers.awaitsAnswer,
      },
      backlogStuck: this.lapses.isOverdue('backlog'),
      onBacklogFell: () => this.lapses.forget('backlog'),
    };
  }

  /** First in a cycle. */
  async lookAtProcess(): Promise<void> {
    // While the path was down the bot could not poll, so its grace starts once the path is back.
    if (!this.hasAskedTelegram) this.lapses.forget('backlog', 'connection', 'webhook');
    this.hasAskedTelegram = false;
    await this.process.look();
  }

  /** Last in a cycle. `since` is when the trouble began. */
  async processSymptom(): Promise<{ symptom: string | null; since: number }> {
    const trouble = await this.process.conclude();
    const since = trouble === null ? null : this.lapses.overdueSince('process');
    return since === null ? { symptom: null, since: this.run.clock.now() } : { symptom: trouble, since };
  }

  /** The calls that see what `getMe` cannot: Telegram's core, and the bot's updates. Returns the symptoms, if any. */
  async look(channel: HttpChannel, options: CallOptions): Promise<string | null> {
    const { api, config } = this.run;
    const commands = await api.call(channel, 'getMyCommands', options);
    const webhookReply = commands?.exchange.failure
      ? null
      : await api.call(channel, 'getWebhookInfo', options);
    const webhook = readWebhookInfo(webhookReply, this.account?.webhookUrl);
    // An old self-hosted server may lack a method.
    const replies = [commands, webhookReply].filter(
      (reply): reply is Reply => reply !== null && reply.exchange.status !== 404,
    );
    return joined([
      ...replies.map((reply) => symptomOf(reply, config.diagnostics.latency_anomaly_threshold_ms)),
      webhook && this.updateSymptoms(webhook),
      ...(await this.answers.symptoms(this.account?.policy, options.signal)),
    ]);
  }

  private updateSymptoms(webhook: WebhookInfo): string | null {
    const { lapses, process } = this;
    const { mode } = this.run.config.bot;
    const isPolled = mode === 'polling' && !webhook.has_url;
    const isStray = mode === 'polling' && webhook.has_url;
    const webhookTrouble =
      (isStray && 'webhook set') ||
      (mode === 'webhook' && lacksWebhook(webhook) && 'webhook missing') ||
      (isWebhookFailing(webhook) && 'webhook failing');
    this.hasAskedTelegram = true;
    lapses.note('backlog', isPolled && webhook.pending >= Math.max(1, this.lastPending));
    lapses.note('connection', isPolled && process.gateway !== undefined && process.connections === 0);
    lapses.note('webhook', webhookTrouble !== false);
    this.lastPending = webhook.pending;
    return joined([
      lapses.isOverdue('backlog') && 'backlog',
      lapses.isOverdue('connection') && 'not connected',
      // Only OpenClaw is known to remove a stray webhook by itself.
      (lapses.isOverdue('webhook') || (isStray && !process.gateway)) && webhookTrouble,
      mode !== 'none' && filtersMessages(webhook) && 'messages filtered',
    ]);
  }
}
