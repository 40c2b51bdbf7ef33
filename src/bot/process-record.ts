import { formatDuration } from '../base/time.js';
import type { GatewayHealth } from '../openclaw/gateway-health.js';
import { aliveIn, type BotSighting } from './sighting.js';

/** The `details` of `bot_process`. Null: not measured. */
export type BotProcessDetails = {
  state: BotSighting['state'];
  /** Why it is `gone` or `unseen`. */
  reason: string | null;
  pid: number | null;
  uptime_sec: number | null;
  runtime: 'node' | 'other' | null;
  descriptors_open: number | null;
  descriptors_limit: number | null;
  /** Established, to the port of the API or the proxy. */
  connections: number | null;
  gateway: GatewayHealth['state'] | null;
};

export function processDetails(
  sighting: BotSighting,
  gateway: GatewayHealth | undefined,
  connections: number | null,
): BotProcessDetails {
  const alive = aliveIn(sighting);
  return {
    state: sighting.state,
    reason: 'reason' in sighting ? sighting.reason : null,
    pid: alive?.pid ?? null,
    uptime_sec: alive?.uptime_sec ?? null,
    runtime: alive?.runtime ?? null,
    descriptors_open: alive?.descriptors?.open ?? null,
    descriptors_limit: alive?.descriptors?.limit ?? null,
    connections,
    gateway: gateway?.state ?? null,
  };
}

const UNWELL_GATEWAY: Partial<Record<GatewayHealth['state'], string>> = {
  starting: 'is starting',
  draining: 'is shutting down',
  hangs: 'does not answer',
  unready: 'runs, and is not ready',
};

/** The process in a few words, with a tick only for one that was seen to run. */
export function describeProcess(details: BotProcessDetails): {
  state: 'pass' | 'fail' | 'untested';
  text: string;
} {
  const { state, reason, pid, gateway, connections } = details;
  if (state === 'unseen') return { state: 'untested', text: `process not seen: ${reason}` };
  if (state === 'gone') return { state: 'fail', text: 'not running' };
  if (state === 'frozen') return { state: 'fail', text: `process ${pid} is frozen` };
  const unwell = gateway && UNWELL_GATEWAY[gateway];
  if (unwell) return { state: 'untested', text: `process ${pid} ${unwell}` };
  const age = formatDuration(Math.max(1, details.uptime_sec ?? 0) * 1000);
  return { state: 'pass', text: `process ${pid} up for ${age}${connections ? ', connected' : ''}` };
}
