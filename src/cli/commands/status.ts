import { readOwnJson } from '../../base/files.js';
import { printable } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import { type PidState, readPidFile } from '../../daemon/pid-file.js';
import type { Summary } from '../../figures/tally.js';
import { defineCommand, PID_FILE_FLAG } from '../command.js';
import { print, printJson } from '../terminal.js';

const EXIT_CODES = { running: 0, absent: 1, stale: 1, invalid: 2 };

function firstLine(state: PidState): string {
  if (state.kind === 'running') return `running pid=${state.pid}`;
  return state.kind === 'absent' ? 'stopped' : `stopped (${state.kind} pid file)`;
}

function healthLines(summary: Summary): string[] {
  if (summary.current_status === null) return ['health: the first cycle has not ended yet'];
  const ageMs = Math.max(0, Date.now() - Date.parse(summary.timestamp_utc));
  const lost = Object.entries(summary.time_lost_by_cause_ms).sort(([, a], [, b]) => b - a);
  const { p50_latency_ms: median, p95_latency_ms: tail } = summary;
  return [
    `health: ${summary.current_status}${summary.current_cause ? `, cause: ${summary.current_cause}` : ''} (as of ${formatDuration(ageMs)} ago)`,
    `availability: ${summary.availability_percent ?? '-'}% over ${formatDuration(summary.total_runtime_sec * 1000)}; cycles: ${summary.total_pings}, failed: ${summary.failed_pings}, drops: ${summary.connection_drops}`,
    ...(median === null || tail === null
      ? []
      : [`latency: median ${formatDuration(median)}, p95 ${formatDuration(tail)}`]),
    ...(lost.length > 0
      ? [`time lost: ${lost.map(([cause, ms]) => `${cause} ${formatDuration(ms)}`).join(', ')}`]
      : []),
    ...(summary.current_cause ? ['For the evidence and the fix: netdiag check'] : []),
  ];
}

export const statusCommand = defineCommand({
  usage: 'status',
  describe: 'Show whether the worker runs, and the current health',
  options: (yargs) =>
    yargs
      .options({ ...PID_FILE_FLAG, json: { type: 'boolean', describe: 'Print one JSON object' } })
      .example('$0 status', '')
      .example('$0 status --json | jq .cause', ''),
  async run({ pidFile, json }) {
    const state = readPidFile(pidFile);
    const running = state.kind === 'running' ? state : null;
    const saved = running?.summaryPath ? (readOwnJson(running.summaryPath) as Summary | null) : null;
    const summary = saved?.time_lost_by_cause_ms ? saved : null;
    if (json) {
      const health = { status: summary?.current_status ?? null, cause: summary?.current_cause ?? null };
      printJson({
        running: running !== null,
        pid: running?.pid ?? null,
        pid_file: state.kind,
        ...health,
        summary,
      });
    } else {
      print([firstLine(state), ...(summary ? healthLines(summary) : [])].map(printable).join('\n'));
    }
    return EXIT_CODES[state.kind];
  },
});
