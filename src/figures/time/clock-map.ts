import type { TimeWindow } from '../../log/read/window.js';

/** A smaller difference between the two clocks is the delay in writing a record, not a step. */
export const STEP_MS = 1000;

/** On the wall clock. `ms` is its length on the run's clock. */
export interface Span {
  from: number;
  to: number;
  ms: number;
}

/** Maps a run's own clock to the wall clock, which may be stepped, and goes on while the host sleeps. */
export class ClockMap {
  /** Stretches of the run's clock, in order. Adding `offset` gives the wall clock. */
  private readonly pieces: { from: number; to: number; offset: number }[] = [];

  /** Only an edge has been seen, whose record was written some time after it. */
  private isGuess = false;

  get start(): number {
    return this.pieces[0]?.from ?? 0;
  }

  get now(): number {
    return this.pieces.at(-1)?.to ?? 0;
  }

  /** The run's clock showed `at` when the wall clock showed `wall`. */
  mark(at: number, wall: number): void {
    const last = this.pieces.at(-1);
    const offset = wall - at;
    if (last && this.isGuess) last.offset = offset;
    this.isGuess = false;
    if (last) last.to = Math.max(last.to, at);
    if (last && Math.abs(offset - last.offset) <= STEP_MS) return;
    if (last && last.from === last.to) last.offset = offset;
    else this.pieces.push({ from: last?.to ?? at, to: last?.to ?? at, offset });
  }

  /** The run's clock has passed `at`, at some time before `wall`. */
  reach(at: number, wall: number): void {
    const last = this.pieces.at(-1);
    if (last) last.to = Math.max(last.to, at);
    else {
      this.mark(at, wall);
      this.isGuess = true;
    }
  }

  /** The parts of a stretch of the run's clock that lie in the window. It may end after the last mark. */
  spans(from: number, to: number, window: TimeWindow): Span[] {
    const spans: Span[] = [];
    for (let index = this.pieces.length - 1; index >= 0; index -= 1) {
      const piece = this.pieces[index];
      if (!piece) break;
      const start = Math.max(from, piece.from, window.since - piece.offset);
      const end = Math.min(to, index === this.pieces.length - 1 ? to : piece.to, window.until - piece.offset);
      if (end > start) spans.push({ from: start + piece.offset, to: end + piece.offset, ms: end - start });
      if (piece.from <= from) break;
    }
    return spans.reverse();
  }
}
