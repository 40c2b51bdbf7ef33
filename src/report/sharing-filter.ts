import { hostname } from 'node:os';
import { toAscii } from '../base/text.js';
import type { Config } from '../config/config.js';
import { type Entry, wholeRecord } from '../log/read/entry.js';
import type { IdentityMask } from '../privacy/identities.js';
import { Redactor } from '../privacy/secrets.js';

const MAX_LEARNED_TOKENS = 20;
const TOKEN_IN_PATH = /"path":\s*"[^"]*?\/bot(\d+:[\w-]+)/;
/** Anything that could hide a secret from a look at the raw text, or that a rewrite would change. */
const NEEDS_A_CLOSE_LOOK = /\\[u/]|": |[^ -~]|(?:cookie|authorization|token)":(?!"<)/i;

/** Everything that `report` and `logs` show passes through here: the log may be unredacted. */
export class SharingFilter {
  private readonly tokens = new Set<string>();
  private readonly redactors: [configured: Redactor, learned?: Redactor];
  private readonly methodsSeen = new Set<unknown>();

  constructor(
    configured = new Redactor(),
    private readonly identities: IdentityMask | null = null,
  ) {
    this.redactors = [configured];
  }

  /** A token of an odd shape is known by its place in a request's path, and is then masked everywhere. */
  learn(entry: Entry): void {
    this.identities?.learn(entry);
    if (entry.event === 'worker_start') this.methodsSeen.clear();
    const method = entry.details.telegram_method;
    if (typeof method !== 'string' || this.methodsSeen.has(method) || this.methodsSeen.size > 100) return;
    this.methodsSeen.add(method);
    const token = TOKEN_IN_PATH.exec(entry.line)?.[1];
    if (!token || this.tokens.has(token) || this.tokens.size >= MAX_LEARNED_TOKENS) return;
    this.redactors[1] = new Redactor([...this.tokens.add(token)]);
  }

  value<Value>(value: Value): Value {
    const redacted = this.redactors.reduce((masked, redactor) => redactor?.value(masked) ?? masked, value);
    return this.identities ? this.identities.value(redacted) : redacted;
  }

  /** The record as one line of compact ASCII JSON, to the byte if nothing is masked. Null if it is damaged. */
  line(line: string): string | null {
    const record = wholeRecord({ line });
    if (!record) return null;
    const looksClean =
      !NEEDS_A_CLOSE_LOOK.test(line) && this.redactors.every((each) => !each || each.text(line) === line);
    return looksClean && !this.identities ? line : toAscii(JSON.stringify(this.value(record)));
  }
}

export async function sharingFilterFor(config: Config | null, anonymize?: boolean): Promise<SharingFilter> {
  const redactor = config ? Redactor.forConfig(config) : undefined;
  if (!anonymize) return new SharingFilter(redactor);
  const { IdentityMask } = await import('../privacy/identities.js');
  const identities = new IdentityMask();
  identities.addChat(config?.telegram.personal_chat_id);
  identities.addHost(hostname());
  return new SharingFilter(redactor, identities);
}
