import { stopwatch } from '../base/deadline.js';
import { BotObserver } from '../bot/observer.js';
import { followBot } from '../bot/route.js';
import type { Config } from '../config/config.js';
import { toConfig } from '../config/load.js';
import { refusePlaceholderToken } from '../config/rules.js';
import type { ConfigInput } from '../config/schema.js';
import { diagnose } from '../diagnosis/diagnose.js';
import type { Verdict } from '../diagnosis/verdict.js';
import { Redactor } from '../privacy/secrets.js';
import { Pinger } from '../probes/icmp/ping.js';
import { createNetwork } from '../probes/network.js';
import { BotApi } from '../telegram/api.js';
import { RateLimits } from '../telegram/rate-limits.js';
import { survey } from './survey.js';

export interface CheckOptions {
  signal?: AbortSignal;
  onProgress?: (step: string) => void;
  /** Judges that process as the bot. */
  pid?: number;
}

/** One full survey and its verdict, free of secrets. It writes a file only to remember a "Logged out". */
export async function check(input: Config | ConfigInput, options: CheckOptions = {}): Promise<Verdict> {
  const config = toConfig(input);
  refusePlaceholderToken(config);
  const api = new BotApi(config, createNetwork(config), new RateLimits(config, false));
  const elapsed = stopwatch();
  const bot = new BotObserver(config, options.pid);
  await followBot(api, bot, await bot.look());
  const pinger = new Pinger(config.timeouts_ms.subprocess);
  const observations = await survey(api, pinger, null, { ...options, bot, spentMs: elapsed() });
  options.signal?.throwIfAborted();
  return diagnose(Redactor.forConfig(config).value(observations));
}
