import { quantile } from '../../base/statistics.js';
import type { LossSamples } from '../../diagnosis/observed/link.js';

export interface TimedRequest {
  startMs: number;
  endMs: number;
}

/** TCP waits a round trip and at least 200 ms before it sends again. */
const RETRANSMIT_MS = 180;
/** A request is plainly behind once it takes this much more than most. */
const BEHIND_MS = 50;

/**
 * Counts the requests that needed a retransmit. A lost packet holds up its own connection alone, so a late
 * request counts only if one that began after it was answered promptly meanwhile.
 */
export function tallyLoss(
  answered: TimedRequest[],
): Pick<LossSamples, 'requests' | 'lost' | 'unclear' | 'median_ms'> & { promptMs: number } {
  const duration = ({ startMs, endMs }: TimedRequest) => endMs - startMs;
  const durations = answered.map(duration);
  const at = (share: number) => quantile(durations, share) ?? 0;
  // From the quicker half alone, which heavy loss leaves as it is.
  const [fastestMs, quickMs, usualMs] = [at(0), at(0.1), at(0.4)];
  const jitterMs = usualMs - quickMs;
  const promptMs = usualMs + BEHIND_MS + 2 * jitterMs;
  const lateMs = usualMs + Math.max(RETRANSMIT_MS + 0.8 * fastestMs, 4 * jitterMs);

  const prompt = answered.filter((request) => duration(request) <= promptMs);
  const late = answered.filter((request) => duration(request) > lateMs);
  const lost = late.filter(({ startMs, endMs }) =>
    prompt.some(
      (other) => other.startMs > startMs && other.endMs > startMs + promptMs && other.endMs < endMs,
    ),
  ).length;
  const unclear = late.length - lost;
  const median = quantile(durations, 0.5);
  return {
    requests: answered.length - unclear,
    lost,
    unclear,
    median_ms: median === null ? null : Math.round(median),
    promptMs,
  };
}
