import { readAccountSettings } from '../../openclaw/account-policy.js';
import { shareKnowledge } from '../../survey/other-account.js';
import type { BotApi } from '../../telegram/api.js';
import {
  filtersMessages,
  isWebhookFailing,
  lacksWebhook,
  readWebhookInfo,
  type WebhookInfo,
} from '../../telegram/webhook-info.js';
import type { RunContext } from '../context.js';
import { symptomOf } from './bot.js';
import { Lapses } from './bot-lapses.js';

/** One call a cycle for an OpenClaw account beside the main one. */
export class AccountWatch {
  private readonly lapses: Lapses;
  private readonly webhookUrl: string | undefined;
  private lastPending = 0;

  constructor(
    private readonly run: RunContext,
    private readonly api: BotApi,
  ) {
    const { grace_sec } = api.config.bot;
    const lapses = new Lapses(
      () => run.clock.now(),
      () => grace_sec,
    );
    this.lapses = lapses;
    this.webhookUrl = readAccountSettings(api.config)?.webhookUrl;
    shareKnowledge(api, () => ({
      history: { grace_sec, lasted_sec: lapses.lastedSec(), restarts: 0, awaits_answer: false },
      backlogStuck: lapses.isOverdue('backlog'),
      onBacklogFell: () => lapses.forget('backlog'),
    }));
  }

  async look(): Promise<string | null> {
    const { api } = this;
    const { signal } = this.run;
    // It proves the token as well as getMe does.
    const reply = await api.withChannel({}, (channel) => api.call(channel, 'getWebhookInfo', { signal }));
    const webhook = readWebhookInfo(reply, this.webhookUrl);
    if (!webhook) this.lapses.forget('backlog', 'webhook');
    const symptom = webhook ? this.updateSymptom(webhook) : reply ? symptomOf(reply, Infinity) : 'held back';
    return symptom && `account ${api.config.resolved.openclawSource?.account}: ${symptom}`;
  }

  private updateSymptom(webhook: WebhookInfo): string | null {
    const { lapses } = this;
    const isPolled = this.api.config.bot.mode === 'polling';
    lapses.note('backlog', isPolled && !webhook.has_url && webhook.pending >= Math.max(1, this.lastPending));
    lapses.note('webhook', isPolled ? webhook.has_url : lacksWebhook(webhook) || isWebhookFailing(webhook));
    this.lastPending = webhook.pending;
    if (filtersMessages(webhook)) return 'messages filtered';
    return (['webhook', 'backlog'] as const).find((lapse) => lapses.isOverdue(lapse)) ?? null;
  }
}
