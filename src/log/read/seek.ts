import { asTime } from '../../base/fields.js';
import type { TextEncoding } from '../../base/text-file.js';
import { type ByteRange, readAt } from './bytes.js';
import type { TimeWindow } from './window.js';

/** About 20 minutes of a default log. */
export const BLOCK_BYTES = 512 * 1024;
/** The first nearly always holds the start of a line; the second gets past an incident record. */
const PROBE_BYTES = [4096, 65_536];

const LINE_START = /\n\{\s*"timestamp_utc":\s*"([^"]+)"/;

/** The start and the time of a line. */
interface Mark {
  position: number;
  time: number | null;
}

function markAfter(descriptor: number, position: number, encoding: TextEncoding): Mark | null {
  for (const length of PROBE_BYTES) {
    const bytes = readAt(descriptor, position, length);
    const units = bytes.subarray(0, bytes.length - (bytes.length % 2));
    if (encoding === 'utf-16be') units.swap16();
    // Both decodings keep one character to a code unit, so an index gives a position.
    const match = LINE_START.exec(units.toString(encoding === 'utf-8' ? 'latin1' : 'utf16le'));
    if (match) {
      const unitBytes = encoding === 'utf-8' ? 1 : 2;
      return { position: position + (match.index + 1) * unitBytes, time: asTime(match[1]) };
    }
  }
  return null;
}

/**
 * The parts of a plain file that can hold records of the window, each starting at a line. It looks at
 * one record a block instead of bisecting, which goes astray wherever the wall clock was set back.
 */
export function rangesInWindow(
  descriptor: number,
  file: { size: number; encoding: TextEncoding; firstTime: number | null },
  window: TimeWindow,
): ByteRange[] {
  const marks: Mark[] = [{ position: 0, time: file.firstTime }];
  const lastProbe = Math.floor((file.size - 32_768) / 2) * 2;
  for (let position = BLOCK_BYTES; position < lastProbe + BLOCK_BYTES; position += BLOCK_BYTES) {
    const mark = markAfter(descriptor, Math.min(position, lastProbe), file.encoding);
    if (mark && mark.position < file.size && mark.position > (marks.at(-1)?.position ?? 0)) marks.push(mark);
  }
  const isWanted = marks.map(({ time: from }, index) => {
    const to = marks[index + 1]?.time ?? null;
    return from === null || to === null || to < from || (from < window.until && to >= window.since);
  });
  const ranges: ByteRange[] = [];
  marks.forEach(({ position: start }, index) => {
    // The neighbours catch small steps of the clock, and show what was going on at the window's edges.
    const nextIsWanted = isWanted[index + 1] && index + 2 < marks.length;
    if (!isWanted[index] && !isWanted[index - 1] && !nextIsWanted) return;
    const end = marks[index + 1]?.position ?? file.size;
    const previous = ranges.at(-1);
    if (previous?.end === start) previous.end = end;
    else ranges.push({ start, end });
  });
  return ranges;
}
