import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { asTime } from '../../src/base/fields.js';
import { decodedChunks } from '../../src/log/read/bytes.js';
import { parseEntry, salvageEntry } from '../../src/log/read/entry.js';
import { LineSplitter } from '../../src/log/read/lines.js';
import { parseTime } from '../../src/log/read/window.js';
import { during, FAULTS, simulateRun } from '../report/simulated-log.mjs';

const SEEDED = { seed: 20_260_314, numRuns: 500 };

const anyText = fc.string({ unit: 'grapheme' });
const anyDate = fc.date({ min: new Date('1971-01-01'), max: new Date('2200-01-01'), noInvalidDate: true });

/** Bytes as a disk or a pipe may hand them over. */
function cutUp(bytes, sizes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}
const chunkSizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });

describe('a line', () => {
  const faultAt = during([1, 2, FAULTS.blocked], [2, 3, FAULTS.outage]);
  const records = ['run-a', null].flatMap((runId) => [...simulateRun({ runId, cycles: 4, faultAt })]);
  const lookalike = fc.constantFrom(
    '"round_trip_latency_ms":7,',
    'round_trip_latency_ms',
    '"http_response":{"status_code":1',
  );
  const text = fc.oneof(anyText, lookalike);
  const record = fc
    .tuple(
      fc.constantFrom(...records),
      fc.option(text),
      fc.option(fc.double({ min: 0, noNaN: true })),
      fc.dictionary(text, text),
    )
    .map(([base, error, latency, headers]) => ({
      ...base,
      socket_error: error,
      exception_stacktrace: error,
      round_trip_latency_ms: latency,
      http_request: { ...base.http_request, headers },
    }));
  const withoutLine = ({ line: _line, ...entry }) => entry;

  it('read from its ends is the line parsed whole', () => {
    fc.assert(
      fc.property(record, (fields) => {
        const line = JSON.stringify(fields);
        expect(withoutLine(parseEntry(line))).toEqual(withoutLine(parseEntry(`{ ${line.slice(1)}`)));
      }),
      SEEDED,
    );
  });

  it('torn anywhere is no record, and the next one glued to it is saved', () => {
    fc.assert(
      fc.property(record, record, fc.nat(), (first, second, place) => {
        const [line, next] = [JSON.stringify(first), JSON.stringify(second)];
        const torn = line.slice(0, 1 + (place % (line.length - 1)));
        expect(parseEntry(torn)).toBeNull();
        expect(parseEntry(torn + next)).toBeNull();
        expect(salvageEntry(torn + next)).toEqual(parseEntry(next));
      }),
      SEEDED,
    );
  });

  it('of anything else is no record', () => {
    fc.assert(
      fc.property(fc.oneof(anyText, fc.json()), (line) => (parseEntry(line) ?? salvageEntry(line)) === null),
      SEEDED,
    );
  });

  it('has the time that Date gives it', () => {
    fc.assert(
      fc.property(
        anyDate,
        fc.constantFrom('Z', '', '+00:00', '000+00:00'),
        (date, zone) => asTime(date.toISOString().replace('Z', zone)) === date.getTime(),
      ),
      SEEDED,
    );
  });
});

it('lines do not depend on where the chunks end', () => {
  const lines = fc.array(
    fc.oneof(
      anyText,
      anyText.map((text) => `${text}needle`),
    ),
  );
  fc.assert(
    fc.property(
      lines,
      chunkSizes,
      fc.constantFrom('\n', '\r\n'),
      fc.constantFrom(undefined, 'needle'),
      (given, sizes, newline, needle) => {
        const found = [];
        const splitter = new LineSplitter(
          { line: (line) => found.push(line), overlong: () => found.push(null) },
          needle,
        );
        for (const chunk of cutUp(Buffer.from(given.join(newline)), sizes)) splitter.push(chunk);
        splitter.end();
        expect(found).toEqual(
          given.map((line) => line.trim()).filter((line) => line !== '' && line.includes(needle ?? '')),
        );
      },
    ),
    SEEDED,
  );
});

it('bytes decode to the same text in every encoding, packed or not', async () => {
  const encoders = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ];
  await fc.assert(
    fc.asyncProperty(
      anyText,
      fc.constantFrom(...encoders),
      fc.boolean(),
      chunkSizes,
      async (text, encode, packed, sizes) => {
        const bytes = encode(`{"${text}`);
        const decoded = [];
        for await (const chunk of decodedChunks(cutUp(packed ? gzipSync(bytes) : bytes, sizes)))
          decoded.push(chunk);
        expect(Buffer.concat(decoded).toString()).toBe(`{"${text}`);
      },
    ),
    { ...SEEDED, numRuns: 200 },
  );
});

describe('--since and --until', () => {
  const now = Date.parse('2026-03-14T08:00:00Z');

  it.each([
    ['2h', '2026-03-14T06:00Z'],
    ['1h30m', '2026-03-14T06:30Z'],
    ['1.5 Days ago', '2026-03-12T20:00Z'],
    ['now', '2026-03-14T08:00Z'],
    ['2026-03-01Z', '2026-03-01T00:00Z'],
    ['2026-03-01 22:15 UTC', '2026-03-01T22:15Z'],
    ['2026-03-01T22:15:30,5+0330', '2026-03-01T18:45:30.500Z'],
    ['07:00Z', '2026-03-14T07:00Z'],
    ['22:00Z', '2026-03-13T22:00Z'],
    ['yesterday 6:00 -05:00', '2026-03-13T11:00Z'],
    ['2026-03-01', '2026-03-01T00:00'],
    ['2026-07-01 9:05', '2026-07-01T09:05'],
  ])('take %s', (text, expected) => {
    expect(parseTime(text, now)).toBe(Date.parse(expected));
  });

  it.each([
    '',
    '5',
    'soon',
    '2 months',
    '2026-02-30',
    '2026-13-01',
    '25:00',
    '01/02/2026',
    '12:00+99',
    '9999999999w',
    'Z',
  ])('refuse %j', (text) => {
    expect(parseTime(text, now)).toBeNull();
  });

  it('read any time in any zone back', () => {
    fc.assert(
      fc.property(anyDate, fc.integer({ min: -720, max: 840 }), (date, offset) => {
        const zone =
          (offset < 0 ? '-' : '+') + new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
        const text = new Date(date.getTime() + offset * 60_000).toISOString().replace('Z', zone);
        expect(parseTime(text, now)).toBe(date.getTime());
      }),
      SEEDED,
    );
  });

  it('give a valid time or none', () => {
    const nearMiss = fc.string({ unit: fc.constantFrom(...'0129-:.+ TZhdm', '2026-', 'today') });
    fc.assert(
      fc.property(nearMiss, (text) => !Number.isNaN(new Date(parseTime(text, now) ?? 0).getTime())),
      SEEDED,
    );
  });
});
