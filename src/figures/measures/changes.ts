import { asAmount, asList, asText, asTexts, type Fields } from '../../base/fields.js';
import type { Entry } from '../../log/read/entry.js';
import type { Change } from '../model.js';
import { readHops } from './route.js';

const MAX_NAMED = 4;

function fromTo(before: string | number | null, after: string | number | null): string {
  return before ? `from ${before} to ${after || 'none'}` : `to ${after || 'none'}`;
}

function firstFew(items: string[]): string {
  const more = items.length - MAX_NAMED;
  return items.slice(0, MAX_NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function describeRoute(details: Fields): string {
  const routerAt = (hops: unknown, number: unknown) =>
    readHops(hops).find(({ hop }) => hop === number)?.ip ?? null;
  const hops = asList(details.changed_hops)
    .filter((hop) => typeof hop === 'number')
    .slice(0, 64)
    .map((hop) => `hop ${hop} ${fromTo(routerAt(details.previous_hops, hop), routerAt(details.hops, hop))}`);
  return `Route changed${hops.length > 0 ? `: ${firstFew(hops)}` : ''}`;
}

/** The DNS, route or MTU change that a record tells of. */
export function changeIn({ event, details, timestamp_utc }: Entry): Change | null {
  if (event === 'dns_resolved' && details.dns_changed) {
    const now = firstFew(asTexts(details.addresses)) || asText(details.selected_ip);
    const description = `DNS answer changed ${fromTo(firstFew(asTexts(details.previous_addresses)), now)}`;
    return { timestamp_utc, kind: 'dns', description };
  }
  if (event === 'mtu_discovery' && details.changed) {
    const description = `Path MTU changed ${fromTo(asAmount(details.previous_mtu), asAmount(details.detected_mtu))}`;
    return { timestamp_utc, kind: 'mtu', description };
  }
  return event === 'route_changed'
    ? { timestamp_utc, kind: 'route', description: describeRoute(details) }
    : null;
}
