import type { DeliveryFact, Observations } from '../diagnosis/observations.js';
import type { Pinger } from '../probes/icmp/ping.js';
import type { BotApi } from '../telegram/api.js';
import type { IdleResult } from '../telegram/idle.js';
import type { BotKnowledge } from './bot.js';

/** What only a running worker knows. With it, a survey sends no message. */
export interface WorkerKnowledge extends BotKnowledge {
  delivery: DeliveryFact | null;
  idle: IdleResult | null;
  conflict: string | null;
}

/** Shared by the steps of one survey. Each step writes what it saw into `seen`. */
export interface SurveyContext {
  api: BotApi;
  pinger: Pinger;
  seen: Observations;
  /** Aborts when the survey's time is up, or its answer is clear. */
  signal: AbortSignal;
  worker: WorkerKnowledge | null;
  progress(step: string): void;
}

/** Long enough for a slow answer to count as slow, and short enough to leave time to ask why it failed. */
const MAX_REQUEST_MS = 7000;

export function requestLimits(
  { api, signal }: SurveyContext,
  maxMs = MAX_REQUEST_MS,
): { timeoutMs: number; signal: AbortSignal } {
  return { timeoutMs: Math.min(api.config.timeouts_ms.request, maxMs), signal };
}
