import { rmSync } from 'node:fs';
import { errorCode, errorMessage } from '../../base/errors.js';
import { writeFileAtomically } from '../../base/files.js';
import { volumeNumbers, volumePath } from './folder.js';
import { encodeVolume, NewerVolumeError, readHeader, type Volume, type VolumeHeader } from './volume.js';

export interface ShelvedVolume {
  number: number;
  path: string;
  header: VolumeHeader;
}

export interface UnreadableVolume {
  path: string;
  error: unknown;
}

export function describeUnreadable({ path, error }: UnreadableVolume): string {
  const isDamaged = !(error instanceof NewerVolumeError) && !errorCode(error)?.startsWith('E');
  const reason = isDamaged
    ? `it is damaged (${errorMessage(error)}), and may be deleted`
    : errorMessage(error);
  return `left out ${path} of the history: ${reason}`;
}

/** The volumes of one log's history. Only the last is ever rewritten, and always whole. */
export class Shelf {
  private finished = new Map<number, ShelvedVolume>();

  constructor(private readonly logPath: string) {}

  /** In the order in which they were written. */
  list(): { volumes: ShelvedVolume[]; unreadable: UnreadableVolume[]; lastNumber: number } {
    const numbers = volumeNumbers(this.logPath);
    const volumes: ShelvedVolume[] = [];
    const unreadable: UnreadableVolume[] = [];
    for (const number of numbers) {
      const path = volumePath(this.logPath, number);
      try {
        volumes.push(this.finished.get(number) ?? { number, path, header: readHeader(path) });
      } catch (error) {
        // The worker may just have deleted it for its age.
        if (errorCode(error) !== 'ENOENT') unreadable.push({ path, error });
      }
    }
    this.finished = new Map(volumes.slice(0, -1).map((volume) => [volume.number, volume]));
    return { volumes, unreadable, lastNumber: numbers.at(-1) ?? 0 };
  }

  put(number: number, volume: Volume): void {
    writeFileAtomically(volumePath(this.logPath, number), encodeVolume(volume));
  }

  remove(number: number): void {
    rmSync(volumePath(this.logPath, number), { force: true });
  }
}
