import type { DialPolicy } from '../probes/http/tcp.js';
import { NODE_ATTEMPT_MS } from '../probes/network.js';

/** From Node 25.2 on. */
const LATER_ATTEMPT_MS = 500;
/** Node raises a shorter timer to this. */
const MIN_ATTEMPT_MS = 10;

function lastValue(flags: string, name: string): string | undefined {
  return [...flags.matchAll(new RegExp(`--${name}[= ]+"?(\\w+)`, 'g'))].at(-1)?.[1];
}

/** How a plain Node bot picks among addresses, by its version (null if unknown) and its flags. */
export function nodePolicy(version: string | null, flags: string): DialPolicy {
  const [major = 20, minor = 0] = version?.split('.').map(Number) ?? [];
  const ipv4First = lastValue(flags, 'dns-result-order') === 'ipv4first';
  if (major < 20 || flags.includes('--no-network-family-autoselection'))
    return { ipv4First, attemptMs: null };
  const asked = Number(lastValue(flags, 'network-family-autoselection-attempt-timeout'));
  const usual = major > 25 || (major === 25 && minor >= 2) ? LATER_ATTEMPT_MS : NODE_ATTEMPT_MS;
  return { ipv4First, attemptMs: asked > 0 ? Math.max(asked, MIN_ATTEMPT_MS) : usual };
}
