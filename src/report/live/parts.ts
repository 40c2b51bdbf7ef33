import { errorMessage } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { Redactor } from '../../privacy/secrets.js';
import { findingsOfLog } from '../configured-log.js';
import type { Html } from '../page/html.js';
import { daysPart, periodPart, type Reading } from './live-page.js';
import { type NowPart, nowPart, unreadableNowPart } from './now-part.js';
import { PERIODS, type PeriodName, UPTIME_PERIOD } from './periods.js';
import { type Present, PresentReader } from './present.js';
import { SharedRead } from './shared-read.js';

const MIN_POLL_MS = 500;
const MAX_POLL_MS = 2000;

type Glance = { part: NowPart; versions: Present['versions'] | null };

/** The parts of the page for one config, each read and rendered once for all tabs. */
export class Parts {
  private readonly pollMs: number;
  private readonly reader: PresentReader;
  private readonly glance = new SharedRead(async () => this.readNow());
  private readonly histories = new Map<PeriodName | 'days', SharedRead<Html>>();
  private lastRead: Promise<unknown> = Promise.resolve();

  constructor(readonly config: Config) {
    this.pollMs = Math.min(MAX_POLL_MS, Math.max(MIN_POLL_MS, config.intervals_sec.ping * 500));
    this.reader = new PresentReader(config);
  }

  async now(): Promise<NowPart> {
    return (await this.glance.get(this.pollMs / 2)).part;
  }

  async history(name: PeriodName | 'days'): Promise<Html> {
    const { ms, follows, maxAgeMs } = name === 'days' ? UPTIME_PERIOD : PERIODS[name];
    const render = (reading: Reading) => (name === 'days' ? daysPart(reading) : periodPart(name, reading));
    const shared = this.histories.get(name) ?? new SharedRead(() => this.readInTurn(ms).then(render));
    this.histories.set(name, shared);
    const { versions } = await this.glance.get(this.pollMs / 2);
    return shared.get(maxAgeMs, `${versions?.[follows]} ${versions?.incidents}`);
  }

  describe(error: unknown): string {
    return Redactor.forConfig(this.config).text(errorMessage(error));
  }

  private readNow(): Glance {
    try {
      const present = this.reader.read();
      return { part: nowPart(present, this.pollMs), versions: present.versions };
    } catch (error) {
      return { part: unreadableNowPart(this.describe(error), this.pollMs), versions: null };
    }
  }

  /** One period at a time, so that memory holds one. */
  private readInTurn(ms: number): Promise<Reading> {
    const reading = this.lastRead
      .then(async () => {
        const until = Date.now();
        return { findings: await findingsOfLog(this.config, { since: until - ms, until: Infinity }), until };
      })
      .catch((error) => ({ excuse: `The log cannot be read: ${this.describe(error)}` }));
    this.lastRead = reading.then(() => {});
    return reading;
  }
}
