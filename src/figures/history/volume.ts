import { readFileSync } from 'node:fs';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { asFields } from '../../base/fields.js';
import { readAt, withOpenFile } from '../../log/read/bytes.js';
import type { Identity } from '../../privacy/identity-finder.js';
import type { ChartPoint } from '../chart-point.js';
import type { PackedMeasurements } from '../measurements.js';
import type { Milestone } from '../milestone.js';

// One file of the history, in the format that references/history.md describes.

const FORMAT = 'netdiag-history';
export const HISTORY_VERSION = 1;
const HEAD_BYTES = 1024;

/** The times of the earliest and the latest of some records. Null with none. */
export type Extent = [first: number, last: number] | null;

/** A stretch of one log file that a volume holds. */
export interface Source {
  /** From the file's first record, so that it outlasts a rename or gzip. */
  file: string;
  /** In bytes of the unpacked UTF-8 text. */
  start: number;
  end: number;
  /** The size on disk of a gzip or UTF-16 file that was read to its end. */
  packed_size?: number;
  extent: Extent;
}

export interface VolumeHeader {
  format: typeof FORMAT;
  version: typeof HISTORY_VERSION;
  sources: Source[];
  extent: Extent;
  records: number;
  /** An outage or an incident goes on into the next volume. */
  ends_in_trouble: boolean;
  /** For `--anonymize`, which cannot learn them from a log that is gone. */
  identities: Identity[];
}

export interface StoredHour {
  /** In UTC, as epoch milliseconds. */
  start: number;
  measured: PackedMeasurements;
  quarters: ChartPoint[];
}

export interface Volume {
  header: VolumeHeader;
  milestones: Milestone[];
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
    },
    milestones: [],
    hours: [],
  };
}

export function widened(extent: Extent, time: number): Extent {
  return [Math.min(extent?.[0] ?? time, time), Math.max(extent?.[1] ?? time, time)];
}

export function encodeVolume({ header, milestones, hours }: Volume): Buffer {
  return gzipSync([header, milestones, hours].map((part) => `${JSON.stringify(part)}\n`).join(''));
}

function parseHeader(line: string): VolumeHeader {
  const header = asFields(JSON.parse(line));
  if (header.format === FORMAT && Number(header.version) > HISTORY_VERSION)
    throw new NewerVolumeError(`a newer netdiag wrote it (format ${Number(header.version)})`);
  if (header.format !== FORMAT || header.version !== HISTORY_VERSION || !Array.isArray(header.sources))
    throw new Error('it is not a volume of a history');
  return header as unknown as VolumeHeader;
}

/** Throws if it is damaged: gzip's checksum vouches for all that the header does not. */
export function readVolume(path: string): Volume {
  const [first = '', milestones = '', hours = ''] = gunzipSync(readFileSync(path), { chunkSize: 64 * 1024 })
    .toString()
    .split('\n');
  return { header: parseHeader(first), milestones: JSON.parse(milestones), hours: JSON.parse(hours) };
}

/** Unpacks no more than it needs. */
export function readHeader(path: string): VolumeHeader {
  const head = withOpenFile(path, (descriptor) => readAt(descriptor, 0, HEAD_BYTES));
  const text = gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 4 * HEAD_BYTES });
  const end = text.indexOf('\n');
  return end < 0 ? readVolume(path).header : parseHeader(text.toString('utf8', 0, end));
}
