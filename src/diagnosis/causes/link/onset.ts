import { chanceOfAtLeast } from '../../../base/statistics.js';
import type { HopSample } from '../../../log/details.js';
import { type Facts, isInRange } from '../../facts.js';

// Where on the path a fault begins, from the answers to TTL-limited packets.

export type Zone = 'own' | 'provider' | 'beyond';

export interface Onset {
  /** The first hop that shows the fault; null if no hop that answers does. */
  hop: HopSample | null;
  /** The last one before it that is well. */
  after: HopSample | null;
  /** Several where the hops in between say nothing. */
  zones: Zone[];
}

/** A second router at home has such an address. Providers use the other private ranges too. */
const HOME_RANGES = ['192.168.0.0/16', 'fc00::/7'];
const INNER_RANGES = [...HOME_RANGES, '10.0.0.0/8', '172.16.0.0/12', '100.64.0.0/10'];
/** No router of a provider's answers this fast. */
const SAME_BUILDING_MS = 2;

const networkOf = (ip: string) => ip.split(/[.:]/, 2).join('.');

/** Whose router a hop is, going by its address alone: a guess, which the verdict backs with the address. */
export function zoneOf(
  { hop, ip }: HopSample,
  { samples, target }: { samples: HopSample[]; target: string },
): Zone {
  const routers = samples.filter((sample) => sample.ip !== null && sample.hop > 1);
  const isHome = ({ ip, latency_ms: ms }: HopSample) =>
    isInRange(ip ?? '', HOME_RANGES) ||
    (isInRange(ip ?? '', INNER_RANGES) && (ms ?? Infinity) < SAME_BUILDING_MS);
  if (hop < (routers.find((router) => !isHome(router))?.hop ?? Infinity)) return 'own';
  if (ip === target) return 'beyond';
  // The provider's first public router, all before it, and its neighbours.
  const edge = routers.find((router) => !isInRange(router.ip ?? '', INNER_RANGES));
  return !edge || hop <= edge.hop || networkOf(ip ?? '') === networkOf(edge.ip ?? '') ? 'provider' : 'beyond';
}

function onsetAt({ seen: { hops } }: Facts, telling: HopSample[], index: number): Onset | null {
  const [after = null, hop = null] = [telling[index - 1], telling[index]];
  if (!hops || !(hop ?? after)) return null;
  const unsaid = hops.samples.filter(
    (sample) => sample.ip !== null && sample.hop > (after?.hop ?? 0) && sample.hop <= (hop?.hop ?? Infinity),
  );
  const zones = unsaid.map((sample) => zoneOf(sample, hops));
  // The provider's routers may all be silent.
  if (!hop && after && zoneOf(after, hops) === 'own') zones.push('provider');
  if (!hop) zones.push('beyond');
  return { hop, after, zones: [...new Set(zones)] };
}

export const onlyZone = (onset: Onset | null): Zone | undefined =>
  onset?.zones.length === 1 ? onset.zones[0] : undefined;

const lostAt = ({ sent, answered }: HopSample) => sent - answered;

/** A hop that loses far more than what passes through it only limits its own answers. */
export function limitsItsAnswers(sample: HopSample, samples: HopSample[], pathShare: number): boolean {
  const later = samples.filter(({ hop, answered }) => hop > sample.hop && answered > 0);
  const passing = Math.min(pathShare, ...later.map((other) => lostAt(other) / other.sent));
  return chanceOfAtLeast(lostAt(sample), sample.sent, Math.min(0.95, 1.3 * passing + 0.04)) < 0.002;
}

/** What a hop that is well loses all the same. */
const STRAY_LOSS = 0.004;
/** A hop that lost a few packets is cleared only if that is 20 times as likely as that it was lucky. */
const CLEAR_LEAD = Math.log(20);

/** The likeliest hop from which every later one loses the `share` that requests do. */
export function lossOnset(facts: Facts, share: number): Onset | null {
  const samples = facts.seen.hops?.samples ?? [];
  const lossy = Math.min(share, 0.95);
  const fit = (sample: HopSample, chance: number) =>
    lostAt(sample) * Math.log(chance) + sample.answered * Math.log1p(-chance);
  const isInDoubt = (sample: HopSample) => {
    const lead = fit(sample, STRAY_LOSS) - fit(sample, lossy);
    return lostAt(sample) > 0 && lead > 0 && lead < CLEAR_LEAD;
  };
  const telling = samples.filter(
    (sample) => sample.answered > 0 && !isInDoubt(sample) && !limitsItsAnswers(sample, samples, share),
  );
  const fits = [...telling, null].map((_, split) =>
    telling.reduce((sum, sample, index) => sum + fit(sample, index < split ? STRAY_LOSS : lossy), 0),
  );
  return onsetAt(facts, telling, fits.indexOf(Math.max(...fits)));
}

/** The largest step in latency that no later hop takes back. A router that is only slow to answer makes none. */
export function latencyOnset(facts: Facts): Onset | null {
  const telling = (facts.seen.hops?.samples ?? []).filter(({ latency_ms: ms }) => ms !== null);
  const floors = [...telling, null].map((_, index) =>
    Math.min(facts.roundTripMs, ...telling.slice(index).map(({ latency_ms: ms }) => ms ?? 0)),
  );
  const steps = floors.map((floor, index) => floor - (floors[index - 1] ?? 0));
  return onsetAt(facts, telling, steps.indexOf(Math.max(...steps)));
}

export const hopName = ({ hop, ip }: HopSample) => `hop ${hop}, ${ip}`;

const PLACES: Record<Zone, string> = {
  own: 'in your own network',
  provider: 'at your provider or on the line to it',
  beyond: 'beyond your provider',
};

/** A sentence with a leading space, or nothing. */
export function describeOnset(onset: Onset | null): string {
  if (!onset) return '';
  const { hop, after, zones } = onset;
  const where = hop ? `it holds from ${hopName(hop)}` : after && `all is well up to ${hopName(after)}`;
  return ` It begins ${zones.map((zone) => PLACES[zone]).join(', or ')}: ${where}.`;
}
