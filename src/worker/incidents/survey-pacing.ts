interface History {
  count: number;
  lastAt: number;
  wasHarmless: boolean;
}

/** An oddity that a survey found harmless is looked at this many times less often. */
const HARMLESS_FACTOR = 6;
const MAX_PICTURES = 100;

/**
 * A new picture of symptoms is surveyed at once, and each repeat of it waits twice as long. So a long
 * incident and a flapping link both back off, and neither delays the look at a new fault.
 */
export class SurveyPacing {
  private readonly pictures = new Map<string, History>();

  constructor(
    private readonly baseMs: number,
    private readonly maxMs: number,
  ) {}

  isDue(picture: string, now: number): boolean {
    const history = this.pictures.get(picture);
    if (!history) return true;
    const limitMs = this.maxMs * (history.wasHarmless ? HARMLESS_FACTOR : 1);
    return now - history.lastAt >= Math.min(this.baseMs * 2 ** (history.count - 1), limitMs);
  }

  started(picture: string, now: number): void {
    const previous = this.pictures.get(picture);
    const isForgotten = !previous || now - previous.lastAt > this.maxMs * HARMLESS_FACTOR * 2;
    if (this.pictures.size >= MAX_PICTURES) this.pictures.clear();
    this.pictures.set(picture, {
      count: isForgotten ? 1 : previous.count + 1,
      lastAt: now,
      wasHarmless: false,
    });
  }

  concluded(picture: string, now: number, wasHarmless: boolean): void {
    const history = this.pictures.get(picture);
    if (history) Object.assign(history, { lastAt: now, wasHarmless });
  }

  /** Its survey was called off. */
  forget(picture: string): void {
    this.pictures.delete(picture);
  }

  /** The incidents have changed, so every picture but the one just surveyed is news again. */
  reset(surveyed: string): void {
    for (const picture of this.pictures.keys()) if (picture !== surveyed) this.pictures.delete(picture);
  }
}
