import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { errorCode } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import type { Entry } from '../../log/read/entry.js';
import { filesOfLog, type LogFile, namedFiles } from '../../log/read/files.js';
import { EntryParser } from '../../log/read/reader.js';
import { LogRedactor } from '../../privacy/log-redactor.js';
import { Redactor } from '../../privacy/secrets.js';
import { Digest } from '../digest.js';
import { pinFolder } from './folder.js';
import { describeUnreadable, type Shelf, type ShelvedVolume } from './shelf.js';
import { bytesIn, fileId, readPart, type UnreadPart, unreadParts } from './unread.js';
import { emptyVolume, NewerVolumeError, readVolume, type Volume } from './volume.js';
import { VolumeDraft } from './volume-draft.js';

const DAY_MS = 86_400_000;

async function pinnedFiles(logPath: string): Promise<LogFile[]> {
  const folder = pinFolder(logPath);
  const paths = existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
  return namedFiles(paths, () => {});
}

/** Null if it is damaged, which the log then makes up for. */
function reopen({ path }: ShelvedVolume): Volume | null {
  try {
    return readVolume(path);
  } catch (error) {
    if (errorCode(error)?.startsWith('E')) throw error;
    return null;
  }
}

/** netdiag.py's records get their meaning from those before them, so its runs go in whole or not at all. */
const canBeginVolume = ({ run_id, event }: Entry, previous?: Entry) =>
  run_id !== null || event === 'worker_start' || previous?.run_id !== null;

/** One pass that brings the history up to date. Each volume is saved with its place in the log, in one step. */
export class Importer {
  private constructor(
    private readonly config: Config,
    private readonly shelf: Shelf,
    private readonly found: {
      volumes: ShelvedVolume[];
      files: LogFile[];
      pins: LogFile[];
      parts: UnreadPart[];
    },
    private open: { number: number; volume: Volume },
  ) {}

  static async prepare(config: Config, shelf: Shelf): Promise<Importer> {
    const logPath = config.logging.log_file_path;
    const { volumes, unreadable, lastNumber } = shelf.list();
    // What such a volume holds would be taken in a second time.
    const closed = unreadable.find(
      ({ error }) => error instanceof NewerVolumeError || errorCode(error)?.startsWith('E'),
    );
    if (closed) throw new Error(describeUnreadable(closed));
    const last = volumes.at(-1);
    const isLast = last?.number === lastNumber;
    const reopened = isLast ? reopen(last) : null;
    if (isLast && !reopened) {
      shelf.remove(lastNumber);
      volumes.pop();
    }

    const inLog = await filesOfLog(logPath, () => {});
    const pins = await pinnedFiles(logPath);
    const pinOf = (file: LogFile) => pins.find(({ identity }) => identity === file.identity) ?? file;
    const rotatedAway = pins.filter((pin) => inLog.every((file) => fileId(file) !== fileId(pin)));
    const files = [...rotatedAway, ...inLog.map(pinOf)].filter(({ first }) => first);
    const parts = unreadParts(
      files,
      volumes.flatMap(({ header }) => header.sources),
    );
    const open = { number: lastNumber + Number(!reopened), volume: reopened ?? emptyVolume() };
    return new Importer(config, shelf, { volumes, files, pins, parts }, open);
  }

  get unreadBytes(): number {
    return this.found.parts.reduce((sum, part) => sum + bytesIn(part), 0);
  }

  /** A kill, an abort or an error loses only work: the next pass starts from what was saved. */
  async run(signal?: AbortSignal): Promise<void> {
    const redactor = new LogRedactor(Redactor.forConfig(this.config));
    let draft = new VolumeDraft(this.open.volume, redactor);
    const digest = new Digest(
      { entry: (entry) => draft.addEntry(entry), milestone: (milestone) => draft.addMilestone(milestone) },
      this.open.volume.milestones,
    );
    const save = (isLast: boolean) => {
      digest.flush();
      if (draft.hasChanged || !isLast) this.shelf.put(this.open.number, draft.finish(isLast));
    };
    const parser = new EntryParser();
    let previous: Entry | undefined;
    for (const part of this.found.parts) {
      const { file } = part;
      const mayGrow = file === this.found.files.at(-1) && file.form === 'utf-8';
      let start = part.start;
      for await (const { entries, readUpTo } of readPart(part, parser, mayGrow)) {
        const [first] = entries;
        if (first && !draft.hasRoomAt(first.time) && canBeginVolume(first, previous)) {
          save(false);
          this.open = { number: this.open.number + 1, volume: emptyVolume() };
          draft = new VolumeDraft(this.open.volume, redactor);
        }
        draft.claim({ file: fileId(file), start, end: readUpTo });
        start = readUpTo;
        for (const entry of entries) digest.add(entry);
        previous = entries.at(-1) ?? previous;
        await nextTurn();
        if (signal?.aborted) return;
      }
      if (part.end === Infinity)
        draft.claim({ file: fileId(file), start, end: start, packed_size: file.size });
    }
    save(true);
    this.tidy();
  }

  private tidy(): void {
    const { files, pins } = this.found;
    for (const { path, size } of pins) if (statSync(path).size === size) rmSync(path);
    const oldest = Date.now() - this.config.history.keep_days * DAY_MS;
    // While the log has its records, a volume that was deleted would only be made again.
    const present = new Set(files.map(fileId));
    for (const { number, header } of this.found.volumes) {
      const isExpired = (header.extent?.[1] ?? 0) < oldest && number !== this.open.number;
      if (isExpired && !header.sources.some(({ file }) => present.has(file))) this.shelf.remove(number);
    }
  }
}
