import type { Analysis } from './analysis.js';
import type { Day } from './figures/hours.js';
import type { Points } from './figures/series.js';
import type { Band } from './figures/timeline.js';
import type { Masker } from './masker.js';
import type { Report, ReportedIncident } from './model.js';

/** All that may be shown. The renderers get nothing else, so none can forget to mask. */
export interface Findings {
  report: Report;
  /** A few whole records of the longest incidents: failures first, then the verdict. */
  samples: Map<ReportedIncident, string[]>;
  charts: { bands: Band[]; latency: Points; loss: Points; days: Day[] };
}

export function maskedFindings(analysis: Analysis, masker: Masker): Findings {
  const report = masker.value(analysis.report());
  const incidents = analysis.incidents.result();
  const linesOf = (index: number) =>
    [...(incidents[index]?.samples ?? [])]
      .sort(([a], [b]) => Number(a === 'verdict') - Number(b === 'verdict'))
      .flatMap(([, line]) => masker.line(line) ?? []);
  return {
    report,
    samples: new Map(report.incidents.map((incident, index) => [incident, linesOf(index)])),
    charts: {
      bands: masker.value(analysis.timeline.result()),
      latency: analysis.latencySeries.points(),
      loss: analysis.loss.series.points(),
      days: analysis.hours.result(),
    },
  };
}
