import { hostname } from 'node:os';
import { toAscii } from '../base/text.js';
import type { Config } from '../config/config.js';
import { type Entry, wholeRecord } from '../log/read/entry.js';
import type { IdentityMask } from '../privacy/identities.js';
import { LogRedactor } from '../privacy/log-redactor.js';
import { Redactor } from '../privacy/secrets.js';

/** Anything that could hide a secret from a look at the raw text, or that a rewrite would change. */
const NEEDS_A_CLOSE_LOOK = /\\[u/]|": |[^ -~]|(?:cookie|authorization|token)":(?!"<)/i;

/** Everything that `report` and `logs` show passes through here: the log may be unredacted. */
export class SharingFilter {
  private readonly redactor: LogRedactor;

  constructor(
    configured?: Redactor,
    readonly identities: IdentityMask | null = null,
  ) {
    this.redactor = new LogRedactor(configured);
  }

  learn(entry: Entry): void {
    this.identities?.learn(entry);
    this.redactor.learn(entry);
  }

  value<Value>(value: Value): Value {
    const redacted = this.redactor.value(value);
    return this.identities ? this.identities.value(redacted) : redacted;
  }

  /** The record as one line of compact ASCII JSON, to the byte if nothing is masked. Null if it is damaged. */
  line(line: string): string | null {
    const record = wholeRecord({ line });
    if (!record) return null;
    const looksClean = !NEEDS_A_CLOSE_LOOK.test(line) && this.redactor.isClean(line);
    return looksClean && !this.identities ? line : toAscii(JSON.stringify(this.value(record)));
  }
}

export async function sharingFilterFor(config: Config | null, anonymize?: boolean): Promise<SharingFilter> {
  const redactor = config ? Redactor.forConfig(config) : undefined;
  if (!anonymize) return new SharingFilter(redactor);
  const { IdentityMask } = await import('../privacy/identities.js');
  const { isTelegramAddress } = await import('../diagnosis/facts.js');
  const identities = new IdentityMask(isTelegramAddress);
  identities.add(['host', hostname()]);
  if (config) {
    identities.finder.learnConfig(config);
    // The part of the log that is read may not name an earlier proxy, or a server's address.
    const { Shelf } = await import('../figures/history/shelf.js');
    for (const { header } of new Shelf(config.logging.log_file_path).list().volumes)
      for (const identity of header.identities) identities.add(identity);
  }
  return new SharingFilter(redactor, identities);
}
