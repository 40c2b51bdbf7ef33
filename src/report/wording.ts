import { formatDuration } from '../base/time.js';
import { causeText } from '../diagnosis/cause-text.js';
import type { Percentiles, Report, ReportedIncident } from '../figures/model.js';
import { PHASES } from '../log/record.js';

// Sentences and figures that the text, the Markdown and the page share.

export type Row = string[];
export type FormatTime = (time: string | number) => string;

const PHASE_NAMES = {
  total: 'Whole request',
  dns: 'DNS lookup',
  connect: 'TCP connect',
  proxy: 'Proxy tunnel',
  tls: 'TLS handshake',
  first_byte: 'First byte',
  transfer: 'Transfer',
};

/** A longer silence at the end of the period means that the worker was not running. */
const STALE_MS = 15 * 60_000;

export const utcTime: FormatTime = (time) => `${new Date(time).toISOString().slice(0, -5).replace('T', ' ')}`;

export const localTime: FormatTime = (time) => {
  const date = new Date(time);
  return utcTime(date.getTime() - date.getTimezoneOffset() * 60_000);
};

export function localZone(): string {
  return new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC';
}

export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Never rounds to 0% or 100% what is not so. */
export function percent(value: number): string {
  const shown = Number(value.toFixed(value > 99.99 || value < 0.01 ? 3 : 2));
  return `${shown}%`;
}

export function milliseconds(value: number): string {
  return `${value < 100 ? Number(value.toPrecision(value < 1 ? 2 : 3)) : Math.round(value)} ms`;
}

export function timeLost({ summary }: Report): [cause: string, ms: number][] {
  return Object.entries(summary.time_lost_by_cause_ms).sort(([, a], [, b]) => b - a);
}

export interface Headline {
  status: 'ok' | 'degraded' | 'down' | 'none';
  title: string;
  sentences: string[];
}

function ending({ summary, period }: Report, formatTime: FormatTime): string[] {
  const last = period.last_record_utc ?? '';
  const end = Math.min(Date.now(), period.until_utc ? Date.parse(period.until_utc) : Infinity);
  const isStale = (period.since_utc || period.until_utc) && end - Date.parse(last) > STALE_MS;
  const titles = summary.open_incidents.map(({ cause }) => causeText(cause).title);
  const state =
    titles.length > 0
      ? `Still ${summary.current_status} at the last record: ${[...new Set(titles)].join('; ')}.`
      : `${summary.current_status === 'ok' ? 'Working again' : 'Failing'} at the last record.`;
  const isQuiet =
    summary.current_status === null || (summary.current_status === 'ok' && summary.incidents === 0);
  return [
    ...(isQuiet ? [] : [state]),
    ...(isStale ? [`Nothing was recorded after ${formatTime(last)}.`] : []),
  ];
}

/** The answer to "what happened?". */
export function headline(report: Report, formatTime: FormatTime): Headline {
  const { summary, period } = report;
  if (period.records === 0) return { status: 'none', title: 'No records in this period', sentences: [] };
  if (summary.total_pings === 0 && summary.incidents === 0) {
    return { status: 'none', title: 'No probe cycle in this period', sentences: ending(report, formatTime) };
  }
  const lost = timeLost(report);
  const lostMs = lost.reduce((sum, [, ms]) => sum + ms, 0);
  const availability = summary.availability_percent;
  const botUp =
    summary.bot_up_percent === null || summary.bot_up_percent === availability
      ? ''
      : `, and the bot was up for ${percent(summary.bot_up_percent)}`;
  const sentences = [
    ...(availability === null
      ? []
      : [
          `Telegram was reachable for ${percent(availability)} of the ${formatDuration(period.monitored_ms)} monitored${botUp}.`,
        ]),
    ...ending(report, formatTime),
  ];
  const wasDown = summary.total_downtime_ms > 0 || report.incidents.some(({ status }) => status === 'down');
  if (summary.incidents === 0) {
    const failed = summary.failed_pings;
    const title = `No incidents${failed > 0 ? `, but ${counted(failed, 'failed cycle')}` : ''}`;
    return { status: failed > 0 ? 'degraded' : 'ok', title, sentences };
  }
  const [mainCause] = lost[0] ?? [report.incidents[0]?.cause ?? 'unknown'];
  const named = mainCause === 'unknown' ? 'unknown' : causeText(mainCause).title;
  const title = `${counted(summary.incidents, 'incident')}, ${formatDuration(lostMs)} in all. ${lost.length > 1 ? 'Main cause' : 'Cause'}: ${named}`;
  return { status: wasDown ? 'down' : 'degraded', title, sentences };
}

export function periodText({ period }: Report, formatTime: FormatTime): string {
  const from = period.since_utc ?? period.first_record_utc;
  const to = period.until_utc ?? period.last_record_utc;
  return `${from ? formatTime(from) : 'the start of the log'} to ${to ? formatTime(to) : 'now'}`;
}

/** Where the log is gone. */
export function hourlyNote({ period }: Report, formatTime: FormatTime): string | null {
  const until = period.hourly_until_utc;
  return until && `Up to ${formatTime(until)} the log is gone: only incidents and hourly figures remain.`;
}

export function figureRows({ summary, period, packet_loss: loss, path_mtu }: Report): Row[] {
  const availability = summary.availability_percent;
  const notMonitored =
    period.not_monitored_ms >= 1000 ? `; ${formatDuration(period.not_monitored_ms)} not monitored` : '';
  const downtime = `down for ${formatDuration(summary.total_downtime_ms)} in ${counted(summary.connection_drops, 'drop')}`;
  const cutDowntime =
    summary.connection_drops > 0 ? downtime : `down for ${formatDuration(summary.total_downtime_ms)}`;
  return [
    [
      'Availability',
      availability === null
        ? 'not measured'
        : `${percent(availability)}${summary.total_downtime_ms > 0 ? `, ${cutDowntime}` : ''}`,
    ],
    [
      'Bot up',
      summary.bot_up_percent === null
        ? 'not measured'
        : `${percent(summary.bot_up_percent)}${summary.bot_downtime_ms > 0 ? `, down for ${formatDuration(summary.bot_downtime_ms)}` : ''}`,
    ],
    ['Monitored', `${formatDuration(period.monitored_ms)} in ${counted(period.runs, 'run')}${notMonitored}`],
    [
      'Cycles',
      `${counted(summary.total_pings, 'cycle')}, ${summary.failed_pings} failed; ${counted(summary.failed_attempts, 'failed attempt')}, ${summary.anomalies} slow, ${summary.failed_deliveries} undelivered`,
    ],
    [
      'Packet loss',
      loss.percent === null
        ? `not measured (${loss.not_measured})`
        : `${percent(loss.percent)} of ICMP pings, in ${loss.probes_with_loss} of ${counted(loss.probes, 'probe')}`,
    ],
    [
      'Changes',
      `${summary.dns_changes_detected} DNS, ${summary.route_changes_detected} route, ${summary.mtu_changes_detected} MTU${path_mtu ? ` (last path MTU: ${path_mtu})` : ''}`,
    ],
  ];
}

export const LATENCY_COLUMNS = ['Phase', 'p50', 'p95', 'p99', 'max'];

export function latencyRows({ latency_ms }: Report): Row[] {
  const cells = ({ p50, p95, p99, max }: Percentiles) => [p50, p95, p99, max].map(milliseconds);
  return (['total', ...PHASES] as const).flatMap((phase) => {
    const figures = latency_ms[phase];
    return figures ? [[PHASE_NAMES[phase], ...cells(figures)]] : [];
  });
}

export const ROUTE_COLUMNS = ['Hop', 'Router', 'Answered', 'p50', 'max'];

export function routeRows({ route }: Report): Row[] {
  return route.hops.map(({ hop, addresses, answered_percent, latency_ms }) => [
    String(hop),
    addresses.join(', ') || 'no answer',
    percent(answered_percent),
    ...(latency_ms ? [latency_ms.p50, latency_ms.max].map(milliseconds) : ['', '']),
  ]);
}

export const HOP_COLUMNS = ['Hop', 'Router', 'Loss', 'Silent', 'Sent', 'p50', 'max'];

export function hopRows({ loss_by_hop }: Report): Row[] {
  return loss_by_hop.hops.map(({ hop, addresses, loss_percent, unanswered_percent, sent, latency_ms }) => [
    String(hop),
    addresses.join(', ') || 'no answer',
    loss_percent === null ? '-' : percent(loss_percent),
    percent(unanswered_percent),
    String(sent),
    ...(latency_ms ? [latency_ms.p50, latency_ms.max].map(milliseconds) : ['', '']),
  ]);
}

/** Where the loss begins, and what the silence of a router means. */
export function hopVerdict({ loss_by_hop: { hops, loss_from_hop } }: Report): string | null {
  if (hops.length === 0) return null;
  const first = hops.find(({ hop }) => hop === loss_from_hop);
  const router = first?.addresses[0] ? ` (${first.addresses[0]})` : '';
  const isAnyLimited = hops.some((hop) => hop.unanswered_percent - (hop.loss_percent ?? 0) >= 5);
  return [
    first
      ? `Loss begins at hop ${first.hop}${router}, where it is ${percent(first.loss_percent ?? 0)}, and holds from there on.`
      : 'No loss to speak of holds to the end of the path.',
    ...(isAnyLimited ? ["Silence that later hops do not share is a router's limit on its own answers."] : []),
  ].join(' ');
}

export function durationText({
  state,
  unmeasured,
  duration_ms,
  duration_in_period_ms: inPeriod,
}: ReportedIncident): string {
  const duration = formatDuration(duration_ms);
  if (state === 'open') return `${duration} and still open`;
  if (state === 'interrupted') return `${duration} until monitoring stopped`;
  if (unmeasured) return `${duration} until it was no longer measured`;
  return duration_ms - inPeriod > 1000
    ? `${duration} (${formatDuration(inPeriod)} in this period)`
    : duration;
}

/** The causes of an incident that had several, each with its time. */
export function causesText({ time_by_cause_ms }: ReportedIncident): string | null {
  const causes = Object.entries(time_by_cause_ms).slice(0, 8);
  return causes.length > 1
    ? causes.map(([id, ms]) => `${causeText(id).title} ${formatDuration(ms)}`).join(', ')
    : null;
}

/** At most `limit`, in order of time: the longest, and those that are still open. */
export function mainIncidents({ incidents }: Report, limit: number): ReportedIncident[] {
  const weight = ({ state, duration_in_period_ms }: ReportedIncident) =>
    state === 'open' ? 1e15 : duration_in_period_ms;
  const chosen = new Set(incidents.toSorted((a, b) => weight(b) - weight(a)).slice(0, limit));
  return incidents.filter((incident) => chosen.has(incident));
}
