import { isIP } from 'node:net';
import type { AddressType } from '../../probes/dns/message.js';

export const typeOfAddress = (address: string): AddressType => (isIP(address) === 6 ? 'AAAA' : 'A');

/** Remembers the system's addresses. Order and failed lookups, whole or of one family, are no change. */
export class AddressMemory {
  private known: Partial<Record<AddressType, string[]>> = {};

  /** `absent` are the types that DNS itself says do not exist. Returns the previous set on a change. */
  update(addresses: string[], absent: AddressType[]): string[] | null {
    if (addresses.length === 0) return null;
    const previous = this.known;
    this.known = { ...previous };
    let changed = false;
    for (const type of ['A', 'AAAA'] as const) {
      const found = addresses.filter((address) => typeOfAddress(address) === type).sort();
      if (found.length === 0 && !absent.includes(type)) continue;
      this.known[type] = found;
      changed ||= previous[type] !== undefined && String(previous[type]) !== String(found);
    }
    return changed ? Object.values(previous).flat() : null;
  }
}
