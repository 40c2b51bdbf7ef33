import type { Facts } from './facts.js';
import type { Step } from './steps.js';

export const LAYERS = ['host', 'dns', 'proxy', 'connection', 'tls', 'transfer', 'telegram', 'bot'] as const;
export type Layer = (typeof LAYERS)[number];

/** What a rule found. */
export interface Finding {
  /** Default: the cause's severity. */
  status?: 'degraded' | 'down';
  summary: string;
  evidence: string[];
  /** Plain text is a step with no command. */
  fix: (string | Step)[];
}

export interface Cause<Id extends string = string> {
  id: Id;
  /** Among causes of the same status, the lowest rank is the verdict. */
  rank: number;
  title: string;
  layer: Layer;
  /** `down`: the bot cannot work. A `degraded` cause counts as down too while the main request fails. */
  severity: 'down' | 'degraded';
  /** Causes that are mere symptoms of this one, and so are not reported beside it. */
  hides?: readonly string[];
  meaning: string;
  /** What tells it apart, and the fix, in general words. A verdict says both with what it measured. */
  evidence: string;
  fix: string;
  find(facts: Facts): Finding | null;
  /**
   * Whether these observations would have shown the fault. Only then does its absence close an incident.
   * Default: the request as the bot makes it was answered.
   */
  isMeasured?(facts: Facts): boolean;
}

export const defineCause = <const Id extends string>(cause: Cause<Id>): Cause<Id> => cause;

/** False or empty where it does not apply. */
export type Note = string | false | null | undefined;

/** Related causes, with what is worth saying of the same facts short of a fault. */
export interface CauseGroup {
  causes: Cause[];
  /** Oddities that do no harm. */
  notes?(facts: Facts): Note[];
  /** What was not measured, and why. */
  gaps?(facts: Facts): Note[];
}
