import type { BotObserver } from '../bot/observer.js';
import type { ControlFact, DeliveryFact, Observations } from '../diagnosis/observations.js';
import type { Pinger } from '../probes/icmp/ping.js';
import type { Network } from '../probes/network.js';
import type { BotApi } from '../telegram/api.js';
import type { IdleResult } from '../telegram/idle.js';
import type { BotKnowledge } from './bot.js';
import { BUDGET_MS } from './budgets.js';
import type { ConnectionLedger } from './ledger.js';

/** What only a running worker knows. With it, a survey sends no message. */
export interface WorkerKnowledge extends BotKnowledge {
  delivery: DeliveryFact | null;
  idle: IdleResult | null;
  conflict: string | null;
  /** A connection of a recent cycle was cut, or an incident says that some are. */
  suspectsResets?: boolean;
  /** The API's last known address, to which the hops are probed when the lookup fails. */
  lastAddress?: string | null;
}

export interface SurveyOptions {
  signal?: AbortSignal;
  onProgress?: (step: string) => void;
  /** Default: the worker's, or one that finds the process by the config. */
  bot?: BotObserver;
  /** What was found out before the survey, such as whose route it takes. */
  known?: Partial<Omit<Observations, 'settings'>> & { settings?: Partial<Observations['settings']> };
  /** How long that took. It comes off the survey's time. */
  spentMs?: number;
}

/** Shared by the steps of one survey. Each step writes what it saw into `seen`. */
export interface SurveyContext {
  /** Its connections to the API are paced and counted. */
  api: BotApi;
  /** The same over another network: another proxy, trust or dial policy. */
  apiOver(network: Network): BotApi;
  ledger: ConnectionLedger;
  pinger: Pinger;
  bot: BotObserver;
  /** `host` is filled before the `working` and `broken` stages, and so is `dns`, with the answers so far. */
  seen: Observations;
  /** Aborts when the survey's time is up, or its answer is clear. */
  signal: AbortSignal;
  remainingMs(): number;
  /** Gives the survey the longer time of a slow link. */
  allowSlowLink(): void;
  /** Asks the controls by the survey's own route, once, and fills `seen.controls`. */
  controls(): Promise<ControlFact[]>;
  /** Asks the controls and DoH, and settles once `seen.dns`, `addresses` and `controls` are complete. */
  compared(): Promise<void>;
  worker: WorkerKnowledge | null;
  options: SurveyOptions;
  progress(step: string): void;
}

export function requestLimits(
  { api, signal }: SurveyContext,
  maxMs: number = BUDGET_MS.request,
): { timeoutMs: number; signal: AbortSignal } {
  return { timeoutMs: Math.min(api.config.timeouts_ms.request, maxMs), signal };
}
