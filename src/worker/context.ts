import { installCommand, TOOL_MISSING } from '../base/subprocess.js';
import type { Config } from '../config/config.js';
import type { Incident } from '../diagnosis/verdict.js';
import type { Pinger } from '../probes/icmp/ping.js';
import type { BotApi } from '../telegram/api.js';
import type { RunClock } from './clock.js';
import type { Announce } from './events.js';
import type { Journal } from './journal.js';

/** What the parts of one run share. */
export interface RunContext {
  config: Config;
  api: BotApi;
  pinger: Pinger;
  clock: RunClock;
  journal: Journal;
  announce: Announce;
  /** Aborts when the worker stops, or an edited config takes this one's place. */
  signal: AbortSignal;
  /** Worst first. */
  openIncidents(): Incident[];
  /** Has a survey run soon, however far the surveys have backed off. */
  lookAgain(): void;
}

/** The address for ping and traceroute, or why there is none. */
export function icmpTarget({
  api,
  journal,
}: RunContext): { target: string; reason: null } | { target: null; reason: string } {
  if (api.network.proxy) return { target: null, reason: 'the proxy is in the way' };
  const target = journal.context.destination_ip;
  return target ? { target, reason: null } : { target: null, reason: 'the name has no address' };
}

export function warnIfMissing(
  { journal }: RunContext,
  tool: 'ping' | 'traceroute',
  returncode: number,
): void {
  if (returncode !== TOOL_MISSING) return;
  const install = installCommand(tool, process.platform);
  if (journal.warnOnce(tool, `${tool} is not installed; the rest runs without it. To add it: ${install}`)) {
    journal.write('tool_missing', 'WARNING', { details: { tool, install } });
  }
}
