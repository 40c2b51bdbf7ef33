// Whole numbers as text that JSON need not escape, mostly one character each. A year of history holds
// ten million of them, which as JSON numbers would be too large and too slow to read.

/** `#` to `[` end a number, and `]` to `~` are the digits before that. */
const [LAST_ZERO, LAST_BASE] = [35, 57];
const [LEADING_ZERO, LEADING_BASE] = [93, 34];

export function numberText(number: number): string {
  let text = String.fromCharCode(LAST_ZERO + (number % LAST_BASE));
  for (let rest = Math.floor(number / LAST_BASE); rest > 0; rest = Math.floor(rest / LEADING_BASE)) {
    text = String.fromCharCode(LEADING_ZERO + (rest % LEADING_BASE)) + text;
  }
  return text;
}

export class NumberReader {
  private position = 0;

  constructor(private readonly text: string) {}

  get hasMore(): boolean {
    return this.position < this.text.length;
  }

  next(): number {
    let leading = 0;
    let code = this.text.charCodeAt(this.position++);
    for (; code >= LEADING_ZERO; code = this.text.charCodeAt(this.position++)) {
      leading = leading * LEADING_BASE + code - LEADING_ZERO;
    }
    return leading * LAST_BASE + code - LAST_ZERO;
  }
}
