import type { CauseId } from '../../diagnosis/catalogue.js';
import type { Lapse } from '../../diagnosis/observed/bot.js';

const CAUSES_OF: Record<Lapse, (CauseId | null)[]> = {
  process: ['bot_not_running', 'bot_not_polling', 'local_exhaustion'],
  connection: ['bot_not_polling'],
  backlog: ['bot_not_polling'],
  webhook: ['webhook_failing', 'webhook_missing', 'poll_conflict'],
};

/** Since when each thing has been amiss with the bot, on the run's clock. */
export class Lapses {
  private readonly since = new Map<Lapse, number>();
  private readonly noted = new Set<Lapse>();

  constructor(
    private readonly now: () => number,
    private readonly graceSec: () => number,
    private readonly openCauses: () => (CauseId | null)[] = () => [],
  ) {}

  note(lapse: Lapse, isAmiss: boolean): void {
    // After a restart or a reload of the worker, a fault whose incident is open has had its grace.
    const isInherited =
      !this.noted.has(lapse) && this.openCauses().some((cause) => CAUSES_OF[lapse].includes(cause));
    this.noted.add(lapse);
    if (!isAmiss) this.since.delete(lapse);
    else if (!this.since.has(lapse))
      this.since.set(lapse, this.now() - (isInherited ? this.graceSec() * 1000 : 0));
  }

  forget(...lapses: Lapse[]): void {
    for (const lapse of lapses) this.since.delete(lapse);
  }

  /** When it began, if it has outlasted the grace. */
  overdueSince(lapse: Lapse): number | null {
    const since = this.since.get(lapse);
    return since !== undefined && this.now() - since >= this.graceSec() * 1000 ? Math.max(0, since) : null;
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
