import { asAmount, asFields, asList, asText, asTexts, type Fields } from '../../base/fields.js';
import { type Entry, wholeRecord } from '../../log/read/entry.js';
import { readHops } from '../measures/route.js';

/** Load balancers take turns at a hop, so only a router that none of the latest traces had is a change. */
const REMEMBERED_TRACES = 12;

function systemAddresses(entry: Entry): string[] {
  const records = asList(asFields(wholeRecord(entry)?.dns_resolution).system_records);
  return asTexts(records.map((record) => asFields(record).ip));
}

/** netdiag.py logged that an address or the MTU changed, but not from what, and never compared routes. */
export class PathChanges {
  private lastLookup: Entry | null = null;
  private lastMtu: number | null = null;
  private traces: Fields[] = [];

  addLookup(entry: Entry): Fields {
    const previous = this.lastLookup;
    this.lastLookup = entry;
    if (!entry.details.dns_changed) return {};
    return { addresses: systemAddresses(entry), previous_addresses: previous && systemAddresses(previous) };
  }

  addMtu({ details }: Entry): Fields {
    const previous = this.lastMtu;
    this.lastMtu = asAmount(details.detected_mtu) ?? previous;
    return { previous_mtu: previous };
  }

  /** The details of a `route_changed`, if this trace is one. */
  addTrace({ details }: Entry): Fields | null {
    const hops = readHops(details.hops);
    if (hops.length === 0) return null;
    const earlier = this.traces.filter(({ target }) => asText(target) === asText(details.target));
    this.traces = [...earlier.slice(1 - REMEMBERED_TRACES), details];
    const known = earlier.flatMap((trace) => readHops(trace.hops));
    const changed = hops.filter(({ hop, ip }) => {
      const before = known.filter((other) => other.hop === hop && other.ip !== null);
      return ip !== null && before.length > 0 && before.every((other) => other.ip !== ip);
    });
    if (changed.length === 0) return null;
    return { changed_hops: changed.map(({ hop }) => hop), previous_hops: earlier.at(-1)?.hops, hops };
  }
}
