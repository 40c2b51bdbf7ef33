/** A read may take at most a tenth of the time, however many ask. */
const REST_FACTOR = 9;
/** A read that was held up, as by Ctrl-Z, says nothing of its cost. */
const MAX_REST_AGES = 5;

/** One value for all who ask. It is read again only once it is old, and never twice at a time. */
export class SharedRead<Value> {
  private last: { value: Promise<Value>; version: string; endedAt: number; tookMs: number } | null = null;

  constructor(
    private readonly read: () => Promise<Value>,
    private readonly clock: () => number = () => performance.now(),
  ) {}

  /** A new `version` of the source makes it old before its `maxAgeMs`. */
  get(maxAgeMs: number, version = ''): Promise<Value> {
    const { last, clock } = this;
    if (last) {
      const ageMs = clock() - last.endedAt;
      const isCurrent = version === last.version && ageMs < maxAgeMs;
      if (isCurrent || ageMs < Math.min(REST_FACTOR * last.tookMs, MAX_REST_AGES * maxAgeMs))
        return last.value;
    }
    const startedAt = clock();
    const next = { value: this.read(), version, endedAt: Infinity, tookMs: 0 };
    const end = () => Object.assign(next, { endedAt: clock(), tookMs: clock() - startedAt });
    next.value.then(end, end);
    this.last = next;
    return next.value;
  }
}
