import { Redactor } from './secrets.js';

const MAX_LEARNED_TOKENS = 20;
const TOKEN_IN_PATH = /"path":\s*"[^"]*?\/bot(\d+:[\w-]+)/;

/** Masks the secrets of a log that may be unredacted: the config's, and the tokens that the log itself shows. */
export class LogRedactor {
  private readonly tokens = new Set<string>();
  private readonly redactors: [configured: Redactor, learned?: Redactor];
  private readonly methodsSeen = new Set<unknown>();

  constructor(configured = new Redactor()) {
    this.redactors = [configured];
  }

  /** A token of an odd shape is known by its place in a request's path, and is then masked everywhere. */
  learn({ event, details, line }: { event: string; details: Record<string, unknown>; line: string }): void {
    if (event === 'worker_start') this.methodsSeen.clear();
    const method = details.telegram_method;
    if (typeof method !== 'string' || this.methodsSeen.has(method) || this.methodsSeen.size > 100) return;
    this.methodsSeen.add(method);
    const token = TOKEN_IN_PATH.exec(line)?.[1];
    if (!token || this.tokens.has(token) || this.tokens.size >= MAX_LEARNED_TOKENS) return;
    this.redactors[1] = new Redactor([...this.tokens.add(token)]);
  }

  value<Value>(value: Value): Value {
    return this.redactors.reduce((masked, redactor) => redactor?.value(masked) ?? masked, value);
  }

  isClean(text: string): boolean {
    return this.redactors.every((each) => !each || each.text(text) === text);
  }
}
