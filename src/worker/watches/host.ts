import { hostname } from 'node:os';
import { hostFingerprint, readHost } from '../../probes/host/facts.js';
import type { RunContext } from '../context.js';

export class HostWatch {
  private fingerprint: string | null = null;

  constructor(private readonly run: RunContext) {}

  /** Takes a snapshot at the start, on a drop, and when an address or the default route has changed. */
  async look(hasDropped: boolean): Promise<void> {
    const previous = this.fingerprint;
    this.fingerprint = hostFingerprint();
    const reason =
      previous === null ? 'start' : hasDropped ? 'drop' : previous !== this.fingerprint ? 'change' : null;
    if (!reason) return;
    const facts = await readHost(this.run.signal);
    if (!this.run.signal.aborted)
      this.run.journal.write('host_snapshot', 'INFO', {
        details: { reason, host_name: hostname(), ...facts },
      });
  }
}
