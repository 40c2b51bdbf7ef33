import { errorCode } from '../base/errors.js';
import { Digest } from '../figures/digest.js';
import { describeUnreadable, Shelf, type ShelvedVolume } from '../figures/history/shelf.js';
import { bytesIn, fileId, readPart, type UnreadPart, unreadParts } from '../figures/history/unread.js';
import { type LogStretch, readVolume, type Volume } from '../figures/history/volume.js';
import { AROUND_MS } from '../figures/incidents/incident-collector.js';
import { Samples, withSamples } from '../figures/incidents/samples.js';
import { LogFigures } from '../figures/log-figures.js';
import { problemIn } from '../figures/measures/signatures.js';
import type { Entry } from '../log/read/entry.js';
import { filesOfLog, type LogFile } from '../log/read/files.js';
import { EntryParser, type ReadOptions, readEntries } from '../log/read/reader.js';
import { ALL_TIME, isWithin, type TimeWindow } from '../log/read/window.js';
import { isFromHistory, type JoinPlan, planJoin, touches, volumesFor } from './join-plan.js';
import { around, find, readFigures } from './read-figures.js';
import type { SharingFilter } from './sharing-filter.js';

export interface JoinOptions extends ReadOptions {
  /** Each costs time. Without them the charts lack their points, and the incidents their whole records. */
  withCharts?: boolean;
  withSamples?: boolean;
}

/** One report's reading of a history and of its log. */
class Join {
  private readonly figures: LogFigures;
  /** What the history holds of the log. */
  private sources: LogStretch[];

  constructor(
    private readonly plan: JoinPlan,
    private readonly volumes: ShelvedVolume[],
    private readonly files: LogFile[],
    private readonly filter: SharingFilter,
    private readonly options: JoinOptions,
  ) {
    this.figures = new LogFigures(plan.window, true);
    this.figures.hourlyUntil = plan.hourlyUntil;
    this.sources = volumes.flatMap(({ header }) => header.sources);
  }

  /** In order of time, as the last record and the last MTU are those that come last. */
  async read(): Promise<LogFigures> {
    const { fromLog, window } = this.plan;
    for (const part of fromLog) if (part.until !== window.until) await this.measureFromLog(part);
    for (const volume of volumesFor(window, this.volumes)) this.addVolume(volume);
    await this.addUnread(unreadParts(this.files, this.sources));
    for (const part of fromLog) if (part.until === window.until) await this.measureFromLog(part);
    this.figures.finish();
    if (this.options.withSamples) await this.fetchSamples();
    return this.figures;
  }

  private isFromLog(time: number): boolean {
    return this.plan.fromLog.some((part) => isWithin(part, time));
  }

  private addVolume({ path, header: listed }: ShelvedVolume): void {
    const { figures } = this;
    const quarters = this.options.withCharts ?? false;
    this.sources = this.sources.filter((source) => !listed.sources.includes(source));
    let volume: Volume;
    try {
      volume = readVolume(path, ({ extent }) => ({ quarters, hours: !isFromHistory(this.plan, extent) }));
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') this.options.warn?.(describeUnreadable({ path, error }));
      return;
    }
    // The worker may have added to it since it was listed.
    this.sources.push(...volume.header.sources);
    for (const identity of volume.header.identities) this.filter.identities?.add(identity);
    if (volume.total) figures.measurements.merge(volume.total);
    for (const { start, measured } of volume.hours)
      if (isFromHistory(this.plan, [start, start])) figures.measurements.merge(measured);
    for (const point of volume.quarters)
      if (isFromHistory(this.plan, [point.time, point.time])) figures.charts.addPoint(point);
    for (const milestone of volume.milestones) figures.addMilestone(milestone);
  }

  private async addUnread(parts: UnreadPart[]): Promise<void> {
    const { figures, options } = this;
    const digest = new Digest({
      entry: (entry) => this.isFromLog(entry.time) || figures.measure(entry),
      milestone: (milestone) => figures.addMilestone(milestone),
    });
    const parser = options.parser ?? new EntryParser();
    const totalBytes = parts.reduce((sum, part) => sum + bytesIn(part), 0);
    let doneBytes = 0;
    for (const part of parts) {
      try {
        for await (const { entries, readUpTo } of readPart(part, parser, false)) {
          this.digestAll(digest, entries);
          options.progress?.(Math.min(1, (doneBytes + readUpTo - part.start) / totalBytes));
        }
      } catch (error) {
        if (errorCode(error) !== 'ENOENT') throw error;
        options.warn?.(`${part.file.path} was rotated away before it was read`);
      }
      doneBytes += bytesIn(part);
    }
    digest.flush();
  }

  private async measureFromLog(part: TimeWindow): Promise<void> {
    const digest = new Digest({
      entry: (entry) => isWithin(part, entry.time) && this.figures.measure(entry),
      milestone() {},
    });
    const window = around(part);
    for await (const entries of readEntries(this.filesOf(window), { window, warn: this.options.warn }))
      this.digestAll(digest, entries);
  }

  private digestAll(digest: Digest, entries: Entry[]): void {
    for (const entry of entries) {
      this.filter.learn(entry);
      digest.add(entry);
    }
  }

  /** The history knows the times in each file, as far as it has read. */
  private filesOf(window: TimeWindow): LogFile[] {
    const touched = new Set(
      this.sources.filter(({ extent }) => touches(extent, window)).map(({ file }) => file),
    );
    const unread = new Set(unreadParts(this.files, this.sources).map(({ file }) => file));
    return this.files.filter((file) => touched.has(fileId(file)) || unread.has(file));
  }

  /** The history keeps no whole records, so they are to be had only while the log has them. */
  private async fetchSamples(): Promise<void> {
    const { figures, filter } = this;
    const { since, until } = this.plan.window;
    for (const { mark, firstRecordAt, lastVerdictAt } of withSamples(figures.incidents.result())) {
      const samples = new Samples(Math.max(firstRecordAt, since));
      figures.samples.byIncident.set(mark.id, samples);
      const window = { since: samples.from, until: Math.min(samples.from + AROUND_MS, until) };
      for await (const entries of readEntries(this.filesOf(window), { window })) {
        for (const entry of entries) {
          filter.learn(entry);
          const problem = isWithin(window, entry.time) ? problemIn(entry) : null;
          if (problem) samples.addFailure({ time: entry.time, key: problem.key, line: entry.line });
        }
        if (samples.hasEnough) break;
      }
      if (lastVerdictAt === null) continue;
      const moment = { since: lastVerdictAt, until: lastVerdictAt + 1 };
      const isVerdict = ({ event, details }: Entry) =>
        event.startsWith('incident_') && details.incident_id === mark.id;
      const verdict = (await find(this.filesOf(moment), moment, 'evidence"', isVerdict)).at(-1);
      if (verdict) filter.learn(verdict);
      samples.setVerdict(verdict?.line ?? '');
    }
  }
}

/** The figures of a worker's own log, with its history. Each record counts once, from the one or the other. */
export async function readWithHistory(
  logPath: string,
  filter: SharingFilter,
  options: JoinOptions = {},
): Promise<LogFigures> {
  const { window = ALL_TIME, warn = () => {} } = options;
  // Before the files, or one that the worker has just begun would seem to be gone.
  const { volumes, unreadable } = new Shelf(logPath).list();
  for (const volume of unreadable) warn(describeUnreadable(volume));
  const files = await filesOfLog(logPath, warn);
  if (volumes.length === 0) return readFigures(files, filter, { ...options, isAsWritten: true });
  const plan = planJoin(window, volumes, new Set(files.map(fileId)), options.withCharts ?? false);
  return new Join(plan, volumes, files, filter, options).read();
}
