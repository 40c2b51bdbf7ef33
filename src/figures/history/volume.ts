import { readFileSync } from 'node:fs';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { asFields } from '../../base/fields.js';
import { readAt, withOpenFile } from '../../log/read/bytes.js';
import type { Identity } from '../../privacy/identity-finder.js';
import type { ChartPoint } from '../measures/chart-point.js';
import type { PackedMeasurements } from '../measures/measurements.js';
import type { Milestone } from '../milestone.js';

// One file of the history, in the format that references/history.md describes.

const FORMAT = 'netdiag-history';
export const HISTORY_VERSION = 1;
const HEAD_BYTES = 1024;

/** The times of the earliest and the latest of some records. Null with none. */
export type RecordSpan = [first: number, last: number] | null;

/** A stretch of one log file that a volume holds. */
export interface LogStretch {
  /** From the file's first record, so that it outlasts a rename or gzip. */
  file: string;
  /** In bytes of the unpacked UTF-8 text. */
  start: number;
  end: number;
  /** The size on disk of a gzip or UTF-16 file that was read to its end. */
  packed_size?: number;
  extent: RecordSpan;
}

export interface VolumeHeader {
  format: typeof FORMAT;
  version: typeof HISTORY_VERSION;
  sources: LogStretch[];
  extent: RecordSpan;
  records: number;
  /** An outage or an incident goes on into the next volume. */
  ends_in_trouble: boolean;
  /** For `--anonymize`, which cannot learn them from a log that is gone. */
  identities: Identity[];
  /** The lengths of the two gzip members that end the file, so that they can be left packed. */
  quarters_bytes: number;
  hours_bytes: number;
}

export interface StoredHour {
  /** In UTC, as epoch milliseconds. */
  start: number;
  measured: PackedMeasurements;
}

export interface Volume {
  header: VolumeHeader;
  milestones: Milestone[];
  /** All its hours in one, once it is finished. A year is read from these, in a tenth of the time. */
  total: PackedMeasurements | null;
  quarters: ChartPoint[];
  hours: StoredHour[];
}

export class NewerVolumeError extends Error {}

export function emptyVolume(): Volume {
  return {
    header: {
      format: FORMAT,
      version: HISTORY_VERSION,
      sources: [],
      extent: null,
      records: 0,
      ends_in_trouble: false,
      identities: [],
      quarters_bytes: 0,
      hours_bytes: 0,
    },
    milestones: [],
    total: null,
    quarters: [],
    hours: [],
  };
}

export function widened(extent: RecordSpan, time: number): RecordSpan {
  return [Math.min(extent?.[0] ?? time, time), Math.max(extent?.[1] ?? time, time)];
}

const member = (...lines: unknown[]) => gzipSync(lines.map((line) => `${JSON.stringify(line)}\n`).join(''));

export function encodeVolume({ header, milestones, total, quarters, hours }: Volume): Buffer {
  const [packedQuarters, packedHours] = [member(quarters), member(hours)];
  const lengths = { quarters_bytes: packedQuarters.length, hours_bytes: packedHours.length };
  return Buffer.concat([member({ ...header, ...lengths }, milestones, total), packedQuarters, packedHours]);
}

function parseHeader(line: string): VolumeHeader {
  const header = asFields(JSON.parse(line));
  if (header.format === FORMAT && Number(header.version) > HISTORY_VERSION)
    throw new NewerVolumeError(`a newer netdiag wrote it (format ${Number(header.version)})`);
  if (header.format !== FORMAT || header.version !== HISTORY_VERSION || !Array.isArray(header.sources))
    throw new Error('it is not a volume of a history');
  return header as unknown as VolumeHeader;
}

function headerIn(head: Buffer): VolumeHeader | null {
  const text = gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 4 * HEAD_BYTES });
  const end = text.indexOf('\n');
  return end < 0 ? null : parseHeader(text.toString('utf8', 0, end));
}

function wholeHeaderIn(bytes: Buffer): VolumeHeader {
  const header = headerIn(bytes.subarray(0, HEAD_BYTES)) ?? headerIn(bytes);
  if (!header) throw new Error('it is cut short');
  return header;
}

const linesIn = (packed: Buffer) => gunzipSync(packed).toString().split('\n');

/**
 * Throws if it is damaged: gzip's checksums vouch for all that the header does not. It gives either the
 * hours or, if those are not wanted and it has one, their total.
 */
export function readVolume(
  path: string,
  wanted: (header: VolumeHeader) => { quarters: boolean; hours: boolean } = () => ({
    quarters: true,
    hours: true,
  }),
): Volume {
  const bytes = readFileSync(path);
  const header = wholeHeaderIn(bytes);
  const hoursAt = bytes.length - header.hours_bytes;
  const quartersAt = hoursAt - header.quarters_bytes;
  const [, milestones = '', total = ''] = linesIn(bytes.subarray(0, Math.max(0, quartersAt)));
  const listAt = (start: number, end: number) => JSON.parse(linesIn(bytes.subarray(start, end))[0] ?? '');
  const { quarters, hours } = wanted(header);
  const isByHour = hours || total === 'null';
  return {
    header,
    milestones: JSON.parse(milestones),
    total: isByHour ? null : JSON.parse(total),
    quarters: quarters ? listAt(quartersAt, hoursAt) : [],
    hours: isByHour ? listAt(hoursAt, bytes.length) : [],
  };
}

/** Unpacks no more than it needs. */
export function readHeader(path: string): VolumeHeader {
  const head = withOpenFile(path, (descriptor) => readAt(descriptor, 0, HEAD_BYTES));
  return headerIn(head) ?? wholeHeaderIn(readFileSync(path));
}
