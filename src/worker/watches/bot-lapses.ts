import type { Lapse } from '../../diagnosis/observed/bot.js';

/** Since when each thing has been amiss with the bot, on the run's clock. */
export class Lapses {
  private readonly since = new Map<Lapse, number>();

  constructor(
    private readonly now: () => number,
    private readonly graceSec: () => number,
  ) {}

  note(lapse: Lapse, isAmiss: boolean): void {
    if (!isAmiss) this.since.delete(lapse);
    else if (!this.since.has(lapse)) this.since.set(lapse, this.now());
  }

  forget(...lapses: Lapse[]): void {
    for (const lapse of lapses) this.since.delete(lapse);
  }

  /** When it began, if it has outlasted the grace. */
  overdueSince(lapse: Lapse): number | null {
    const since = this.since.get(lapse);
    return since !== undefined && this.now() - since >= this.graceSec() * 1000 ? since : null;
  }

  isOverdue(lapse: Lapse): boolean {
    return this.overdueSince(lapse) !== null;
  }

  lastedSec(): Partial<Record<Lapse, number>> {
    return Object.fromEntries(
      [...this.since].map(([lapse, since]) => [lapse, Math.ceil(this.now() - since) / 1000]),
    );
  }
}
