/** The longest real record, an incident with its observations, is about 15 KB. */
export const MAX_LINE_BYTES = 1024 * 1024;

const NEWLINE = 0x0a;

export interface LineSink {
  line(text: string): void;
  overlong(): void;
}

/** Cuts UTF-8 bytes into trimmed lines that are not blank. It never holds more than one line's limit. */
export class LineSplitter {
  private pending: Buffer[] = [];
  private pendingBytes = 0;

  /** With `needle`, only lines that hold it are decoded. */
  constructor(
    private readonly sink: LineSink,
    private readonly needle?: string,
  ) {}

  /** The chunk may be overwritten once this returns. */
  push(chunk: Buffer): void {
    let start = 0;
    let end = chunk.indexOf(NEWLINE);
    if (end >= 0 && this.pendingBytes > 0) {
      this.hold(chunk.subarray(0, end));
      this.end();
      start = end + 1;
    }
    while (end >= 0) {
      if (this.needle) start = this.nextMatch(chunk, start, this.needle);
      while (chunk[start] === NEWLINE) start += 1;
      end = chunk.indexOf(NEWLINE, start);
      if (end < 0) break;
      if (end - start > MAX_LINE_BYTES) this.sink.overlong();
      else if (end > start) this.emit(chunk.toString('utf8', start, end));
      start = end + 1;
    }
    this.hold(chunk.subarray(start));
  }

  /** Gives up the last line, which has no newline. */
  end(): void {
    const { pending, pendingBytes } = this;
    this.pending = [];
    this.pendingBytes = 0;
    if (pendingBytes > MAX_LINE_BYTES) this.sink.overlong();
    else this.emit(Buffer.concat(pending).toString());
  }

  /** The start of the next line that holds the needle, else of the chunk's unfinished line. */
  private nextMatch(chunk: Buffer, start: number, needle: string): number {
    const match = chunk.indexOf(needle, start);
    return chunk.lastIndexOf(NEWLINE, match < 0 ? chunk.length : match) + 1;
  }

  private hold(bytes: Buffer): void {
    this.pendingBytes += bytes.length;
    if (this.pendingBytes > MAX_LINE_BYTES) this.pending = [];
    else if (bytes.length > 0) this.pending.push(Buffer.from(bytes));
  }

  private emit(text: string): void {
    // trim() also takes a carriage return and a byte-order mark.
    const line = text.trim();
    if (line !== '' && (!this.needle || line.includes(this.needle))) this.sink.line(line);
  }
}
