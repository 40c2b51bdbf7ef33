import type { Entry } from '../log/read/entry.js';
import { SeenRecords } from '../log/read/seen-records.js';
import { Condenser } from './condenser.js';
import { type Milestone, milestoneIn } from './milestone.js';
import { Translator } from './predecessor/translator.js';
import { TimestampClock } from './time/timestamp-clock.js';

export interface DigestSink {
  /** Each record once, with netdiag.py's put into our terms. */
  entry(entry: Entry): void;
  milestone(milestone: Milestone): void;
}

/** Turns a log into the two things that figures are made from. Reports and the history both read through it. */
export class Digest {
  private readonly seen = new SeenRecords();
  private readonly condenser: Condenser;
  private predecessor: { translator: Translator; runId: string } | null = null;
  private clock = new TimestampClock();
  /** The name of the latest run with each id: a log that was put together by hand may use one twice. */
  private readonly runNames = new Map<string, string>();

  /** `earlier`: the milestones that these will be added to. The last of them may be taken out, to come again. */
  constructor(
    private readonly sink: DigestSink,
    earlier: Milestone[] = [],
  ) {
    this.condenser = new Condenser((milestone) => sink.milestone(milestone));
    this.condenser.resume(earlier);
  }

  add(entry: Entry): void {
    if (this.seen.isRepeat(entry)) return;
    const { run_id: id, time } = entry;
    const isStart = entry.event === 'worker_start';
    if (id === null) {
      if (isStart || !this.predecessor)
        this.predecessor = { translator: new Translator(), runId: `py@${time}` };
      const { translator, runId } = this.predecessor;
      for (const translated of translator.translate(entry)) this.pass(translated, runId);
      return;
    }
    if (isStart) {
      this.clock = new TimestampClock();
      this.runNames.set(id, this.runNames.has(id) ? `${id}@${time}` : id);
    }
    this.clock.fillIn(entry);
    this.pass(entry, this.runNames.get(id) ?? id);
  }

  /** Passes on the cycle that is held back. More entries may follow. */
  flush(): void {
    this.condenser.flush();
  }

  private pass(entry: Entry, runId: string): void {
    this.sink.entry(entry);
    const milestone = milestoneIn(entry, runId);
    if (milestone) this.condenser.add(milestone);
  }
}
