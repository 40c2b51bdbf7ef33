import type { Config } from './config.js';

/** How long a working worker can go without ending a cycle, when every request runs into its deadline. */
export function longestSilenceMs({ timeouts_ms: timeouts, retry, intervals_sec: intervals }: Config): number {
  const withRetries =
    (retry.max_retries + 1) * timeouts.request +
    retry.max_retries * Math.min(retry.max_delay_ms, retry.backoff_base_ms * 2 ** retry.max_retries);
  return 2000 * intervals.ping + 2 * withRetries + 4 * timeouts.request;
}
