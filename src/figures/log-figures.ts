import { asAmount, asFields, asText } from '../base/fields.js';
import { rounded } from '../base/numbers.js';
import { type Entry, wholeRecord } from '../log/read/entry.js';
import { isWithin, type TimeWindow } from '../log/read/window.js';
import { PHASES } from '../log/record.js';
import { changeIn } from './changes.js';
import { Histogram } from './histogram.js';
import { Hours } from './hours.js';
import { IncidentCollector } from './incident-collector.js';
import type { Stretch } from './logged-run.js';
import { LossFigures } from './loss.js';
import type { Change, Period, Report } from './model.js';
import { Translator } from './predecessor/translator.js';
import { RouteFigures } from './route.js';
import { Series } from './series.js';
import { Signatures } from './signatures.js';
import { Tally } from './tally.js';
import { Timeline } from './timeline.js';
import { TimestampClock } from './timestamp-clock.js';

const MAX_CHANGES = 100;

const isoOrNull = (time: number) => (Number.isFinite(time) ? new Date(time).toISOString() : null);

/** Every figure of a report, from one pass over the entries, in bounded memory. Nothing here is masked yet. */
export class LogFigures {
  readonly incidents: IncidentCollector;
  readonly timeline = new Timeline();
  readonly latencySeries = new Series();
  readonly loss = new LossFigures();
  readonly hours = new Hours();
  private readonly tally: Tally;
  private readonly phases = PHASES.map((phase) => ({ phase, histogram: new Histogram() }));
  private readonly route = new RouteFigures();
  private readonly signatures = new Signatures();
  private readonly changes: Change[] = [];
  private readonly records = { count: 0, first: Infinity, last: -Infinity };
  private translator = new Translator();
  private clock = new TimestampClock();
  private adding: Entry | null = null;
  private pathMtu: number | null = null;
  private lastEntry: Entry | null = null;

  constructor(private readonly window: TimeWindow) {
    this.incidents = new IncidentCollector(window);
    this.tally = new Tally(window, {
      stretch: (stretch) => this.addStretch(stretch),
      incident: (mark) => this.adding && this.incidents.addRecord(mark, this.adding),
    });
  }

  add(entry: Entry): void {
    if (isWithin(this.window, entry.time)) {
      const { records } = this;
      records.count += 1;
      records.first = Math.min(records.first, entry.time);
      records.last = Math.max(records.last, entry.time);
      this.lastEntry = entry;
    }
    if (entry.event === 'worker_start') {
      this.translator = new Translator();
      this.clock = new TimestampClock();
    }
    if (entry.run_id === null) {
      for (const translated of this.translator.translate(entry)) this.addTranslated(translated);
      return;
    }
    this.clock.fillIn(entry);
    this.addTranslated(entry);
  }

  /** The log has ended. */
  finish(): void {
    this.tally.finish();
    this.incidents.finish();
  }

  report(): Report {
    const summary = this.tally.summary();
    const incidents = this.incidents.result();
    const lastRecord = this.lastEntry && wholeRecord(this.lastEntry);
    return {
      summary,
      incidents: incidents.map((incident) =>
        incident.result(incident === incidents.at(-1) && summary.current_cause !== null),
      ),
      incidents_omitted: summary.incidents - incidents.length,
      api_host: asText(asFields(lastRecord?.dns_resolution).host),
      period: this.period(summary.suspended_ms),
      latency_ms: Object.fromEntries([
        ['total', this.tally.latency.percentiles()],
        ...this.phases.map(({ phase, histogram }) => [phase, histogram.percentiles()]),
      ]),
      packet_loss: this.loss.result(summary.total_pings > summary.failed_pings),
      route: this.route.result(),
      loss_by_hop: {
        target: null,
        probes: 0,
        hops: [],
        loss_from_hop: null,
        not_measured: 'no hop probe in this period',
      },
      path_mtu: this.pathMtu,
      changes: this.changes,
      errors: this.signatures.result(),
    };
  }

  private addTranslated(entry: Entry): void {
    const { event, details, time } = entry;
    this.adding = entry;
    this.tally.add(entry, time);
    const change = changeIn(entry);
    if (change) this.incidents.addChange(time, change);
    if (!isWithin(this.window, time)) return;

    if (change && this.changes.push(change) > MAX_CHANGES) this.changes.shift();
    const problem = this.signatures.add(entry);
    if (problem) this.incidents.addFailure(problem, entry);
    if (event === 'active_cycle_result') this.addCycle(entry);
    else if (event === 'packet_loss_probe') this.loss.add(entry);
    else if (event === 'traceroute_result') this.route.add(details);
    else if (event === 'mtu_discovery') this.pathMtu = asAmount(details.detected_mtu) ?? this.pathMtu;
  }

  private addCycle({ time, details, round_trip_latency_ms, timings_ms }: Entry): void {
    const latencyMs = details.ping_success ? round_trip_latency_ms : null;

    this.latencySeries.add(time, latencyMs);
    this.hours.add(time, !details.ping_success, latencyMs);
    if (!details.ping_success) return;
    for (const { phase, histogram } of this.phases) {
      const ms = asAmount(timings_ms[phase]);
      if (ms !== null) histogram.add(ms);
    }
  }

  private addStretch(stretch: Stretch): void {
    this.timeline.add(stretch);
    if (stretch.kind === 'fault') {
      this.incidents.addTime(stretch.fault, stretch.ms);
      this.hours.addFault(stretch.from, stretch.to);
    }
    if (stretch.kind !== 'monitored') return;
    // No line is drawn across time that nobody watched.
    this.latencySeries.add(Math.ceil(stretch.to) + 1, null);
    this.loss.series.add(Math.ceil(stretch.to) + 1, null);
  }

  private period(suspendedMs: number): Period {
    const { records, window, timeline } = this;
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
      runs: timeline.runs,
      hourly_until_utc: null,
      monitored_ms: rounded(timeline.monitoredMs),
      not_monitored_ms: rounded(
        atEdges + timeline.betweenRunsMs + Math.min(timeline.withinRunsMs, suspendedMs),
      ),
    };
  }
}
