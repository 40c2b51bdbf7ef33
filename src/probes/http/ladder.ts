import { isIP } from 'node:net';
import { toFailure } from '../failure.js';
import { type DialPolicy, dialErrors } from './tcp.js';

/** OpenClaw gives a rung 10 s and then stays on the one that worked. Overlapping them finds that one sooner. */
export const RUNG_GAP_MS = 1200;
/** After so many successes on a later rung, OpenClaw tries the first again. */
const SUCCESSES_BEFORE_RETURN = 5;
const ONE_ADDRESS: DialPolicy = { ipv4First: true, attemptMs: null };

export interface Rung {
  level: number;
  addresses: string[];
  policy: DialPolicy;
}

/** A refusal, a reset or a bad certificate leaves OpenClaw where it is. */
export function climbsOn(error: unknown): boolean {
  return dialErrors(error).some((one) =>
    ['timeout', 'unreachable', 'no_route'].includes(toFailure(one, 'connect').code),
  );
}

/** OpenClaw's ways to one host: as configured, then IPv4 with no attempt timer, then a fixed address. */
export class Ladder {
  private level = 0;
  private successes = 0;

  constructor(
    readonly host: string,
    private readonly fixedAddresses: string[],
  ) {}

  /** The rung that worked last comes first. */
  rungs(addresses: string[], policy: DialPolicy): Rung[] {
    const ipv4 = addresses.length > 1 ? addresses.filter((address) => isIP(address) === 4).slice(0, 1) : [];
    const tried = ipv4[0] ?? addresses[0];
    const fixed = this.fixedAddresses.filter((address) => address !== tried).slice(0, 1);
    return [
      { level: 0, addresses, policy },
      { level: 1, addresses: ipv4, policy: ONE_ADDRESS },
      { level: 2, addresses: fixed, policy: ONE_ADDRESS },
    ]
      .filter((rung) => rung.level === 0 || rung.addresses.length > 0)
      .sort((a, b) => Number(b.level === this.level) - Number(a.level === this.level));
  }

  worked({ level }: Rung): void {
    this.successes = level === this.level ? this.successes + 1 : 1;
    this.level = this.successes > SUCCESSES_BEFORE_RETURN ? 0 : level;
  }
}
