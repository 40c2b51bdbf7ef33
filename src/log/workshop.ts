import { lstatSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { reserveSegment } from './own-files.js';

/**
 * pino-roll takes its number from any file in its folder that ends in one, and appends to whatever has
 * the next. So it opens each file in an empty folder of its own, from which we move it into place.
 */
export class Workshop {
  private readonly folder: string;
  /** The name that pino-roll is given. */
  readonly file: string;

  constructor(private readonly logPath: string) {
    this.folder = join(dirname(logPath), `.${basename(logPath)}.next`);
    this.file = join(this.folder, 'segment.log');
  }

  /** With `resumed`, the file that pino-roll opens first is that one. */
  prepare(resumed?: string): void {
    this.remove();
    mkdirSync(this.folder, { mode: 0o700 });
    if (resumed) symlinkSync(resolve(resumed), join(this.folder, 'segment.1.log'));
  }

  /** Returns the lasting path of the file that pino-roll has opened. */
  deliver(opened: string, resumed?: string): string {
    const isResumed = resumed !== undefined && lstatSync(opened).isSymbolicLink();
    const path = isResumed ? resumed : reserveSegment(this.logPath);
    if (!isResumed) renameSync(opened, path);
    this.remove();
    return path;
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
