import { chanceOfAtLeast } from '../base/statistics.js';
import type { LossSamples } from './observed/link.js';

type Count = Pick<LossSamples, 'requests' | 'lost' | 'threshold_percent'>;

/** Fewer bad samples than this may be chance, whatever the threshold. */
export const TELLING_SAMPLES = 3;
/** Fewer requests than this say nothing either way. */
export const FEWEST_REQUESTS = 20;
/** The two links to tell apart, as multiples of the threshold: 2% and 7% by default. */
const HARMLESS = 0.4;
const HARMFUL = 1.4;
/** How often a harmless link may pass for a harmful one, and the reverse. */
const FALSE_ALARM = 0.001;
const MISS = 0.005;

/** At or over the threshold, in enough samples that a harmless link would hardly ever do it. */
export function exceedsThreshold({ requests, lost, threshold_percent: percent }: Count): boolean {
  const threshold = percent / 100;
  return (
    lost >= TELLING_SAMPLES &&
    lost >= threshold * requests &&
    chanceOfAtLeast(lost, requests, HARMLESS * threshold) < FALSE_ALARM
  );
}

/** So far over the threshold that more samples would not bring it back. */
export function isClearlyLossy(count: Count): boolean {
  const { requests, lost, threshold_percent: percent } = count;
  return exceedsThreshold(count) && chanceOfAtLeast(lost, requests, percent / 100) < FALSE_ALARM;
}

/** Wald's sequential test. By default 101 prompt requests pass it, and each loss asks for 24 more. */
export function isClearlyClean({ requests, lost, threshold_percent: percent }: Count): boolean {
  const harmless = (HARMLESS * percent) / 100;
  const harmful = Math.min(0.99, (HARMFUL * percent) / 100);
  const logOdds =
    lost * Math.log(harmful / harmless) + (requests - lost) * Math.log((1 - harmful) / (1 - harmless));
  return logOdds <= Math.log(MISS);
}

/** One cut connection may be chance. */
export const TELLING_CUTS = 2;
/** Where one connection in eight is cut, this many all work once in 200 surveys. */
export const CONVINCING_CONNECTIONS = 40;
