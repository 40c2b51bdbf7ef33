/** Longer than a lost SYN takes to be sent again, and short enough to open an incident within 12 s. */
export const HANG_MS = 1500;
const SLOWER_THAN_USUAL = 1.5;
const REMEMBERED = 3;

/** Tells a request that hangs from one that is as slow as ever, long before its timeout does. */
export class HangTimer {
  private usualMs: number[] = [];

  constructor(private readonly floorMs: number) {}

  /** Returns the function that stops the timer. Only requests that worked teach what is usual. */
  start(onHang: () => void): (hasWorked: boolean) => void {
    const startedAt = performance.now();
    const median = this.usualMs.toSorted((a, b) => a - b)[Math.floor((this.usualMs.length - 1) / 2)] ?? 0;
    const timer = setTimeout(onHang, Math.max(this.floorMs, median * SLOWER_THAN_USUAL));
    return (hasWorked) => {
      clearTimeout(timer);
      if (hasWorked) this.usualMs = [...this.usualMs, performance.now() - startedAt].slice(-REMEMBERED);
    };
  }
}
