import { type ApiAnswer, type Params, refusal, success } from './answers.js';

const TERMINATED =
  'Conflict: terminated by other getUpdates request; make sure that only one bot instance is running';
const REPEAT_WINDOW_MS = 3000;

const clamp = (value: unknown, min: number, max: number, fallback: number) =>
  Math.min(max, Math.max(min, value === undefined ? fallback : Number(value) || 0));

/** One bot's updates, with Telegram's rules for offsets, long polls and conflicts. */
export class UpdateQueue {
  /** Empty means the default set. It outlives the call that set it. */
  allowedUpdates: string[] = [];
  private updates: (Params & { update_id: number })[] = [];
  private nextId = 1000;
  private waiting: { limit: number; answer(answer: ApiAnswer, delayMs?: number): void } | null = null;
  private lastCall = { offset: Number.NaN, at: -Infinity };
  private lastConflictAt = -Infinity;

  get pending(): number {
    return this.updates.length;
  }

  push(update: Params): void {
    const [type = ''] = Object.keys(update);
    if (this.allowedUpdates.length > 0 && !this.allowedUpdates.includes(type)) return;
    this.updates.push({ update_id: this.nextId++, ...update });
    this.waiting?.answer(success(this.updates.slice(0, this.waiting.limit)));
  }

  /** In a form, the list comes as JSON text. */
  subscribe({ allowed_updates: types }: Params): void {
    if (Array.isArray(types)) this.allowedUpdates = types.map(String);
    else if (typeof types === 'string') this.allowedUpdates = types.match(/\w+/g) ?? [];
  }

  clear(): void {
    this.updates = [];
  }

  /** Ends the waiting poll with a 409, held back if one has just gone out. */
  evict(description = TERMINATED): void {
    if (!this.waiting) return;
    const isImmediate = performance.now() - this.lastConflictAt > REPEAT_WINDOW_MS;
    if (isImmediate) this.lastConflictAt = performance.now();
    this.waiting.answer(refusal(409, description), isImmediate ? 0 : REPEAT_WINDOW_MS);
  }

  getUpdates(params: Params): Promise<ApiAnswer> {
    const offset = Number(params.offset) || 0;
    const sinceSameCall = offset === this.lastCall.offset ? performance.now() - this.lastCall.at : Infinity;
    this.lastCall = { offset, at: performance.now() };
    const timeoutSec = clamp(params.timeout, sinceSameCall < REPEAT_WINDOW_MS ? 3 : 0, 50, 0);
    const limit = sinceSameCall < 500 ? 1 : clamp(params.limit, 1, 100, 100);
    this.subscribe(params);

    if (offset < 0) this.updates = this.updates.slice(offset);
    else if (offset <= this.nextId + 10)
      this.updates = this.updates.filter(({ update_id }) => update_id >= offset);
    if (this.updates.length > 0 || timeoutSec === 0)
      return Promise.resolve(success(this.updates.slice(0, limit)));

    this.evict();
    return new Promise((resolve) => {
      const answer = (result: ApiAnswer, delayMs = 0) => {
        clearTimeout(timer);
        this.waiting = null;
        setTimeout(resolve, delayMs, result).unref();
      };
      const timer = setTimeout(answer, timeoutSec * 1000, success([])).unref();
      this.waiting = { limit, answer };
    });
  }
}
