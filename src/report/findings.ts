import type { Day, UptimeDay } from '../figures/hours.js';
import type { LogFigures } from '../figures/log-figures.js';
import type { Report, ReportedIncident } from '../figures/model.js';
import type { Points } from '../figures/series.js';
import type { Band } from '../figures/timeline.js';
import type { SharingFilter } from './sharing-filter.js';

/** All that may be shown. The renderers get nothing else, so none can forget to mask. */
export interface Findings {
  report: Report;
  /** A few whole records of the longest incidents: failures first, then the verdict. */
  samples: Map<ReportedIncident, string[]>;
  charts: { bands: Band[]; latency: Points; loss: Points; days: Day[]; uptime: UptimeDay[] };
}

export function maskedFindings(figures: LogFigures, filter: SharingFilter): Findings {
  const report = filter.value(figures.report());
  const incidents = figures.incidents.result();
  const linesOf = (index: number) =>
    [...(incidents[index]?.samples ?? [])]
      .sort(([a], [b]) => Number(a === 'verdict') - Number(b === 'verdict'))
      .flatMap(([, line]) => filter.line(line) ?? []);
  return {
    report,
    samples: new Map(report.incidents.map((incident, index) => [incident, linesOf(index)])),
    charts: {
      bands: filter.value(figures.timeline.result()),
      latency: figures.latencySeries.points(),
      loss: figures.loss.series.points(),
      days: figures.hours.result(),
      uptime: [],
    },
  };
}
