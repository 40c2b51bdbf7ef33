export type SymptomSource =
  'request' | 'hang' | 'delivery' | 'bot' | 'process' | 'route' | 'ping' | 'addresses' | 'transfers' | 'idle';

/** Their loops are slow, so a healthy survey outdates what they last saw. */
const SLOW_SOURCES: SymptomSource[] = ['addresses', 'transfers'];

interface Symptom {
  text: string;
  /** Null once a survey has accounted for it. */
  since: number | null;
}

/** What each loop last saw that was odd, and since when. Symptoms date a change better than a survey does. */
export class Symptoms {
  private readonly current = new Map<SymptomSource, Symptom>();
  private changedAt = -Infinity;

  /** In a fixed order. */
  get picture(): string[] {
    return [...this.current].map(([source, { text }]) => `${source}: ${text}`).sort();
  }

  set(source: SymptomSource, text: string | null, at: number): void {
    const previous = this.current.get(source);
    if ((previous?.text ?? null) === text) return;
    this.changedAt = Math.max(this.changedAt, at);
    if (text === null) this.current.delete(source);
    else this.current.set(source, { text, since: previous?.since ?? at });
  }

  /** When the symptoms that no survey has accounted for began. */
  onset(now: number): number {
    return Math.min(now, ...[...this.current.values()].map(({ since }) => since ?? now));
  }

  /** When they last changed, if that was after `since`. */
  changeAfter(since: number): number | null {
    return this.changedAt > since ? this.changedAt : null;
  }

  /** These have been judged, so a later fault must not be dated by them. */
  accountFor(picture: string[]): void {
    for (const [source, symptom] of this.current)
      if (picture.includes(`${source}: ${symptom.text}`)) symptom.since = null;
  }

  allIsWell(): void {
    for (const source of SLOW_SOURCES) this.current.delete(source);
  }
}
