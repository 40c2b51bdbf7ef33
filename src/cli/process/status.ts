import { existsSync } from 'node:fs';
import { readMute } from '../../alerts/mute.js';
import { readOwnJson } from '../../base/files.js';
import { formatDuration } from '../../base/time.js';
import type { PidState } from '../../daemon/pid-file.js';
import type { Summary } from '../../figures/tally.js';
import { logHolder } from '../../log/lock.js';

/** What `status --json` prints. */
export interface WorkerStatus {
  running: boolean;
  pid: number | null;
  pid_file: PidState['kind'];
  status: Summary['current_status'];
  cause: string | null;
  open_incidents: Summary['open_incidents'];
  log_error: string | null;
  config_error: string | null;
  muted_until_utc: string | null;
  summary: Summary | null;
}

type SavedSummary = Summary & Partial<Pick<WorkerStatus, 'log_error' | 'config_error'>>;

/** The summary may be stuck on the same disk as the log, so the lock and the log's age are asked too. */
function logErrorOf(summaryPath: string, summary: SavedSummary | null): string | null {
  const logPath = summary?.log_file_path;
  if (!logPath) return existsSync(summaryPath) ? null : `its summary ${summaryPath} is missing too`;
  const holder = logHolder(logPath);
  const reported = holder?.log_error ?? summary.log_error;
  if (reported) return reported;
  if (!existsSync(logPath)) return `${logPath} is missing`;
  return holder?.silent_ms
    ? `nothing was added for ${formatDuration(holder.silent_ms)}, so the worker may hang. To replace it: kill -KILL ${holder.pid}; netdiag start`
    : null;
}

export function readStatus(state: PidState): WorkerStatus {
  const running = state.kind === 'running' ? state : null;
  const saved = running?.summaryPath ? (readOwnJson(running.summaryPath) as SavedSummary | null) : null;
  const summary = saved?.time_lost_by_cause_ms ? saved : null;
  const logPath = summary?.log_file_path;
  return {
    running: running !== null,
    pid: running?.pid ?? null,
    pid_file: state.kind,
    status: summary?.current_status ?? null,
    cause: summary?.current_cause ?? null,
    open_incidents: summary?.open_incidents ?? [],
    log_error: running?.summaryPath ? logErrorOf(running.summaryPath, summary) : null,
    config_error: summary?.config_error ?? null,
    muted_until_utc: logPath ? (readMute(logPath)?.until_utc ?? null) : null,
    summary,
  };
}

function healthLines(summary: Summary, open: Summary['open_incidents']): (string | false)[] {
  if (summary.current_status === null) return ['health: the first cycle has not ended yet'];
  const ageMs = Math.max(0, Date.now() - Date.parse(summary.timestamp_utc));
  const lost = Object.entries(summary.time_lost_by_cause_ms).sort(([, a], [, b]) => b - a);
  const { p50_latency_ms: median, p95_latency_ms: tail, bot_up_percent: botUp } = summary;
  return [
    `health: ${summary.current_status}${summary.current_cause ? `, cause: ${summary.current_cause}` : ''} (as of ${formatDuration(ageMs)} ago)`,
    open.length > 1 &&
      `open incidents: ${open.map(({ cause, status }) => `${cause} (${status})`).join(', ')}`,
    `availability: ${summary.availability_percent ?? '-'}% over ${formatDuration(summary.total_runtime_sec * 1000)}; cycles: ${summary.total_pings}, failed: ${summary.failed_pings}, drops: ${summary.connection_drops}`,
    typeof botUp === 'number' && `bot up: ${botUp}%`,
    median !== null &&
      tail !== null &&
      `latency: median ${formatDuration(median)}, p95 ${formatDuration(tail)}`,
    lost.length > 0 && `time lost: ${lost.map(([cause, ms]) => `${cause} ${formatDuration(ms)}`).join(', ')}`,
    summary.current_cause !== null && 'For the evidence and the fix: netdiag check',
  ];
}

export function statusLines(status: WorkerStatus): string[] {
  const { pid, pid_file: pidFile, summary, muted_until_utc: mutedUntil } = status;
  if (!status.running) return [pidFile === 'absent' ? 'stopped' : `stopped (${pidFile} pid file)`];
  return [
    `running pid=${pid}`,
    status.log_error && `log: NOT being written: ${status.log_error}`,
    status.config_error &&
      `config: the edit was NOT applied, and the earlier config goes on: ${status.config_error}`,
    mutedUntil &&
      `muted: alerts and repairs are held for ${formatDuration(Math.max(0, Date.parse(mutedUntil) - Date.now()))} more; netdiag unmute ends it`,
    ...(summary ? healthLines(summary, status.open_incidents) : []),
  ].filter((line): line is string => Boolean(line));
}
