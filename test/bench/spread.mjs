// A history's size lies in how much the timings vary and in how long the route is. The simulated log
// is too tidy in both, and would flatter it.

const HOPS = 12;
const PACKETS_A_HOP = 10;

/** Gives each phase a spread of its own, and each trace a long route and a hop probe beside it. */
export function* withRealSpread(records) {
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const spread = (ms) => Math.round(1000 * ms * (0.8 + 0.3 * random() + 1.5 * random() ** 8)) / 1000;
  const route = (target) =>
    Array.from({ length: HOPS }, (_, index) => ({
      hop: index + 1,
      ip: index === HOPS - 1 ? target : `198.18.${index * 19}.${index * 7 + Number(random() < 0.3)}`,
      latency_ms: spread(1 + index * 4),
    }));
  for (const record of records) {
    const { event, details, timings_ms: timings } = record;
    if (event === 'active_cycle_result' && details.ping_success) {
      const phases = Object.entries({ ...timings, transfer: 0.4 });
      record.timings_ms = Object.fromEntries(phases.map(([phase, ms]) => [phase, ms && spread(ms)]));
      record.round_trip_latency_ms = spread(record.round_trip_latency_ms);
    }
    if (event === 'traceroute_result') details.hops = route(details.target);
    yield record;
    if (event !== 'traceroute_result') continue;
    const hops = route(details.target).map((hop) => ({
      ...hop,
      sent: PACKETS_A_HOP,
      answered: PACKETS_A_HOP - Number(random() < 0.1),
    }));
    yield { ...record, event: 'hop_probe', details: { target: details.target, hops, not_measured: null } };
  }
}
