import type { LogHolder } from '../../log/lock.js';
import type { Latest } from './latest-records.js';

export type WorkerState =
  | { kind: 'never_started' }
  /** `died`: its log ends with no `worker_stop`. */
  | { kind: 'stopped' | 'died'; silentMs: number }
  | { kind: 'hung'; pid: number; silentMs: number }
  | { kind: 'not_logging'; pid: number; reason: string }
  /** No cycle has ended since it started, or since the host woke. */
  | { kind: 'starting'; pid: number }
  /** The pid is null for a worker that writes the log from out of sight, as from a container. */
  | { kind: 'running'; pid: number | null; cycleAgeMs: number };

export interface WorkerSigns {
  holder: LogHolder | null;
  latest: Latest;
  now: number;
  /** A cycle ended a moment ago, although no holder was to be seen before or after. */
  isWrittenUnseen: boolean;
}

export function workerState({ holder, latest, now, isWrittenUnseen }: WorkerSigns): WorkerState {
  const ageOf = (time: number) => Math.max(0, now - time);
  const last = latest.get('any');
  const cycle = latest.get('active_cycle_result');
  const hasStopped = latest.has('worker_stop');
  if (!holder) {
    if (!last) return { kind: 'never_started' };
    if (cycle && isWrittenUnseen && !hasStopped)
      return { kind: 'running', pid: null, cycleAgeMs: ageOf(cycle.time) };
    return { kind: hasStopped ? 'stopped' : 'died', silentMs: ageOf(last.time) };
  }
  const { pid, log_error: reason, silent_ms: silentMs, longest_silence_ms: limitMs } = holder;
  if (reason) return { kind: 'not_logging', pid, reason };
  if (silentMs !== null) return { kind: 'hung', pid, silentMs };
  if (!last || hasStopped || ageOf(last.time) > limitMs) return { kind: 'starting', pid };
  // Its other loops can go on writing while the cycle hangs.
  const beats = [cycle, latest.get('worker_start'), latest.get('host_suspended')];
  const beatAgeMs = Math.min(...beats.map((entry) => (entry ? ageOf(entry.time) : Infinity)));
  if (beatAgeMs > limitMs)
    return { kind: 'hung', pid, silentMs: Math.min(beatAgeMs, ageOf(cycle?.time ?? last.time)) };
  return cycle && ageOf(cycle.time) <= limitMs
    ? { kind: 'running', pid, cycleAgeMs: ageOf(cycle.time) }
    : { kind: 'starting', pid };
}
