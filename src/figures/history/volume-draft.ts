import type { Entry } from '../../log/read/entry.js';
import { IdentityFinder, MAX_IDENTITIES } from '../../privacy/identity-finder.js';
import type { LogRedactor } from '../../privacy/log-redactor.js';
import { type ChartPoint, chartPointIn, joinPoints } from '../measures/chart-point.js';
import { HOUR_MS, QUARTER_HOUR_MS } from '../measures/hours.js';
import { Measurements } from '../measures/measurements.js';
import type { Milestone } from '../milestone.js';
import { incidentsOfCycle } from '../time/time-sheet.js';
import { type LogStretch, type Volume, widened } from './volume.js';

/** A day packs well, and is quick to rewrite. */
const MAX_HOURS = 24;
const MAX_MILESTONES = 1000;
const MAX_SOURCES = 100;

const quarterOf = ({ time }: ChartPoint) => Math.floor(time / QUARTER_HOUR_MS);

/** A volume while records are added to it. The log may be unredacted; what is stored never is. */
export class VolumeDraft {
  private hour: { start: number; measured: Measurements } | null = null;
  private source: LogStretch | null = null;
  private readonly identities: IdentityFinder;
  hasChanged = false;

  constructor(
    private readonly volume: Volume,
    private readonly redactor: LogRedactor,
  ) {
    const { identities } = volume.header;
    this.identities = new IdentityFinder((found) => {
      const [kind, value] = redactor.value(found);
      const isKnown = identities.some((known) => known[0] === kind && known[1] === value);
      if (!isKnown && identities.length < MAX_IDENTITIES) identities.push([kind, value]);
    });
  }

  /** By time too: new records in an old volume would keep it from expiring. */
  hasRoomAt(time: number): boolean {
    const { header, hours, milestones } = this.volume;
    return (
      time - (header.extent?.[0] ?? time) < MAX_HOURS * HOUR_MS &&
      hours.length <= 2 * MAX_HOURS &&
      milestones.length < MAX_MILESTONES &&
      header.sources.length < MAX_SOURCES
    );
  }

  /** The entries that follow come from this stretch of a file. */
  claim(stretch: Omit<LogStretch, 'extent'>): void {
    const { sources } = this.volume.header;
    const before = sources.find(({ file, end }) => file === stretch.file && end === stretch.start);
    this.source = before
      ? Object.assign(before, stretch, { start: before.start })
      : { ...stretch, extent: null };
    if (!before) sources.push(this.source);
    this.hasChanged = true;
  }

  addEntry(entry: Entry): void {
    const { header, quarters } = this.volume;
    const { time } = entry;
    header.records += 1;
    header.extent = widened(header.extent, time);
    if (this.source) this.source.extent = widened(this.source.extent, time);
    this.redactor.learn(entry);
    this.identities.learn(entry);

    this.hourAt(Math.floor(time / HOUR_MS) * HOUR_MS).add(entry);
    const point = chartPointIn(entry);
    if (!point) return;
    const index = quarters.findLastIndex((other) => quarterOf(other) === quarterOf(point));
    const known = quarters[index];
    if (known) quarters[index] = joinPoints(known, point);
    else quarters.push(point);
  }

  addMilestone(milestone: Milestone): void {
    const { event, details } = milestone;
    const { header, milestones } = this.volume;
    milestones.push(this.redactor.value(milestone));
    if (event === 'active_cycle_result')
      header.ends_in_trouble = details.outcome === 'failed' || Boolean(incidentsOfCycle(details)?.length);
    else if (/^(connectivity_drop|incident_opened|incident_updated)$/.test(event))
      header.ends_in_trouble = true;
  }

  /** `isLast`: more may be added to it later. */
  finish(isLast: boolean): Volume {
    this.packHour();
    const total = isLast ? null : new Measurements();
    for (const { measured } of this.volume.hours) total?.merge(measured);
    this.volume.total = total?.pack() ?? null;
    return this.volume;
  }

  private hourAt(start: number): Measurements {
    if (this.hour?.start === start) return this.hour.measured;
    this.packHour();
    const { hours } = this.volume;
    const index = hours.findLastIndex((hour) => hour.start === start);
    const [stored] = index < 0 ? [] : hours.splice(index, 1);
    this.hour = { start, measured: new Measurements() };
    if (stored) this.hour.measured.merge(stored.measured);
    return this.hour.measured;
  }

  private packHour(): void {
    if (!this.hour) return;
    const { redactor } = this;
    const measured = this.hour.measured.pack();
    // Only the texts: a packed histogram may look like anything.
    measured.errors = redactor.value(measured.errors);
    measured.loss = redactor.value(measured.loss);
    for (const table of [measured.traces, measured.hop_probes])
      table.not_measured = redactor.value(table.not_measured);
    this.volume.hours.push({ ...this.hour, measured });
    this.hour = null;
  }
}
