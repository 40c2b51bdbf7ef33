import { withSamples } from '../figures/incidents/samples.js';
import type { LogFigures } from '../figures/log-figures.js';
import type { Day, UptimeDay } from '../figures/measures/hours.js';
import type { Points } from '../figures/measures/series.js';
import type { Report, ReportedIncident } from '../figures/model.js';
import type { Band } from '../figures/time/timeline.js';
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
  const stories = figures.incidents.result();
  const sampled = new Set(withSamples(stories));
  const linesOf = (index: number) => {
    const story = stories[index];
    const lines =
      story && sampled.has(story) ? figures.samples.byIncident.get(story.mark.id)?.lines(story) : [];
    return (lines ?? []).flatMap((line) => filter.line(line) ?? []);
  };
  const { charts } = figures;
  return {
    report,
    samples: new Map(report.incidents.map((incident, index) => [incident, linesOf(index)])),
    charts: {
      bands: filter.value(charts.timeline.result()),
      latency: charts.latency.points(),
      loss: charts.loss.points(),
      days: charts.hours.result(),
      uptime: filter.value(charts.uptime()),
    },
  };
}
