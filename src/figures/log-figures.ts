import { rounded } from '../base/numbers.js';
import type { Entry } from '../log/read/entry.js';
import { isWithin, type TimeWindow } from '../log/read/window.js';
import { Course } from './course.js';
import { Digest } from './digest.js';
import { IncidentCollector } from './incidents/incident-collector.js';
import { SampleCollector } from './incidents/samples.js';
import { chartPointIn } from './measures/chart-point.js';
import { Charts } from './measures/charts.js';
import { lossByHop } from './measures/hop-loss.js';
import { Measurements } from './measures/measurements.js';
import { routeSummary } from './measures/route.js';
import type { Milestone } from './milestone.js';
import type { Change, Period, Report } from './model.js';
import { PartOrder } from './predecessor/part-order.js';
import { summaryOf } from './tally.js';
import { replayOrder } from './time/replay-order.js';

const MAX_CHANGES = 100;
/** Milestones wait so that they can be put in order. A troubled year has about this many. */
const MAX_WAITING_MILESTONES = 100_000;

const isoOrNull = (time: number) => (Number.isFinite(time) ? new Date(time).toISOString() : null);

/** Every figure of a report, from one pass over the entries, in bounded memory. Nothing here is masked yet. */
export class LogFigures {
  readonly measurements = new Measurements();
  readonly charts = new Charts();
  readonly incidents: IncidentCollector;
  readonly samples: SampleCollector;
  /** Before this moment only the history remains. */
  hourlyUntil = -Infinity;
  private readonly course: Course;
  private readonly digest = new Digest({
    entry: (entry) => {
      if (entry.run_id === null && !this.isAsWritten) this.partOrder.add(entry);
      this.measure(entry);
    },
    milestone: (milestone) => this.addMilestone(milestone),
  });
  private readonly partOrder = new PartOrder();
  private readonly changes: Change[] = [];
  private waiting: Milestone[] = [];
  private replaying: Milestone | null = null;
  private wereInOrder = true;

  /** `isAsWritten`: this is a worker's own log, and not files that somebody named or joined. */
  constructor(
    readonly window: TimeWindow,
    private readonly isAsWritten = false,
  ) {
    this.incidents = new IncidentCollector(window);
    this.samples = new SampleCollector(window);
    this.course = new Course(window, {
      slice: (slice) => this.charts.addSlice(slice),
      faultTime: (fault, ms) => this.incidents.addTime(fault, ms),
      incident: (mark) => this.replaying && this.incidents.addRecord(mark, this.replaying),
    });
  }

  add(entry: Entry): void {
    this.digest.add(entry);
  }

  /** One half of `add`, for a caller with a digest of its own. */
  measure(entry: Entry): void {
    const { time, line } = entry;
    this.samples.addRecord(entry);
    if (!isWithin(this.window, time)) return;
    const key = this.measurements.add(entry);
    if (key !== null) this.samples.addFailure({ time, key, line });
    const point = chartPointIn(entry);
    if (point) this.charts.addPoint(point);
  }

  /** The other half. */
  addMilestone(milestone: Milestone): void {
    if (this.waiting.push(milestone) >= MAX_WAITING_MILESTONES) this.replayWaiting();
  }

  /** The log has ended. */
  finish(): void {
    this.partOrder.endPart();
    this.digest.flush();
    this.replayWaiting();
    this.course.sheet.endRun();
    this.charts.finish();
  }

  report(): Report {
    const { measurements: measured, course } = this;
    const last = measured.lastRecord(this.wereInOrder);
    const summary = summaryOf(measured.cycles, course, last);
    summary.incidents -= this.incidents.doubles;
    const incidents = this.incidents.result();
    const open = new Set(last ? course.faults.map(({ incident }) => incident) : []);
    const requestsWorked = summary.total_pings > summary.failed_pings;
    return {
      summary,
      incidents: incidents.map((incident) => incident.result(open.has(incident.mark))),
      incidents_omitted: summary.incidents - incidents.length,
      api_host: last?.api_host ?? null,
      period: this.period(summary.suspended_ms),
      latency_ms: Object.fromEntries([
        ['total', measured.cycles.latency.percentiles()],
        ...measured.phases.map(({ phase, histogram }) => [phase, histogram.percentiles()]),
      ]),
      packet_loss: measured.loss.result(requestsWorked),
      route: routeSummary(measured.traces),
      loss_by_hop: lossByHop(measured.hopProbes, requestsWorked || summary.total_pings === 0),
      path_mtu: measured.pathMtu,
      changes: this.changes,
      errors: measured.errors.result(),
    };
  }

  private replayWaiting(): void {
    const { groups, wereInOrder } = replayOrder(this.waiting, this.isAsWritten);
    this.waiting = [];
    this.wereInOrder &&= wereInOrder;
    for (const runs of groups) {
      const replayAll = () => {
        for (const milestone of runs.flat()) this.replay(milestone);
      };
      if (runs.length === 1) replayAll();
      else {
        this.course.sheet.sideBySide(replayAll);
        this.incidents.dropDoubles(new Set(runs.map(([first]) => first?.run_id)));
      }
    }
  }

  private replay(milestone: Milestone): void {
    const { time, event, change } = milestone;
    this.replaying = milestone;
    this.course.add(milestone, time);
    if (change) this.incidents.addChange(time, change);
    if (!isWithin(this.window, time)) return;
    if (change && this.changes.push(change) > MAX_CHANGES) this.changes.shift();
    if (event.startsWith('repair_')) this.incidents.addRepair(milestone);
  }

  private period(suspendedMs: number): Period {
    const { window } = this;
    const { records } = this.measurements;
    const { timeline } = this.charts;
    const until = Number.isFinite(window.until) ? Math.min(window.until, Date.now()) : Infinity;
    const gap = (from: number, to: number) => (Number.isFinite(to - from) ? Math.max(0, to - from) : 0);
    const { extent } = timeline;
    const atEdges = extent
      ? gap(window.since, extent.from) + gap(extent.to, until)
      : gap(window.since, until);
    return {
      since_utc: isoOrNull(window.since),
      until_utc: isoOrNull(window.until),
      first_record_utc: isoOrNull(records.first),
      last_record_utc: isoOrNull(records.last),
      records: records.count,
      runs: this.course.sheet.runs,
      monitored_ms: rounded(timeline.monitoredMs),
      not_monitored_ms: rounded(
        atEdges + timeline.betweenRunsMs + Math.min(timeline.withinRunsMs, suspendedMs),
      ),
      hourly_until_utc: isoOrNull(this.hourlyUntil),
    };
  }
}
