import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';

/** A moment, on both of the clocks that outlast a restart of the worker. */
export interface Moment {
  wall_ms: number;
  since_boot_ms: number;
  /** Null where the system does not name its boots. */
  boot_id: string | null;
}

function readBootId(): string | null {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();
  } catch {
    return null;
  }
}

export function systemClock(): () => Moment {
  const bootId = readBootId();
  return () => ({ wall_ms: Date.now(), since_boot_ms: Math.round(uptime() * 1000), boot_id: bootId });
}

/** Within one boot the wall clock is not asked, so a step of it neither frees a run nor holds one. */
export function msBetween(earlier: Moment, later: Moment): number {
  const isSameBoot = earlier.boot_id === later.boot_id && later.since_boot_ms >= earlier.since_boot_ms;
  if (isSameBoot) return later.since_boot_ms - earlier.since_boot_ms;
  return Math.max(later.since_boot_ms, later.wall_ms - earlier.wall_ms);
}
